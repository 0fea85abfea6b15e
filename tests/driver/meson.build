driver_test_sources = files('rules.c')
driver_test_deps = []
