core_test_sources = files(
  'endurance.c', 'export.c', 'faults.c', 'import.c', 'open.c', 'routes.c', 'sync.c',
)
