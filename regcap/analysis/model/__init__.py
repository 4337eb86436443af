"""The expected-shortfall model beside the regulatory formula."""
