"""Life under changing operating conditions, after Choi 2018 and API 581."""
