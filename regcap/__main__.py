from regcap.cli import main

main()
