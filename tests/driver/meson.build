driver_test_sources = files(
  'counters.c', 'families.c', 'planes.c', 'profiles.c', 'raw.c', 'resets.c', 'rules.c',
)
driver_test_deps = []
