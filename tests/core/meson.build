core_test_sources = files(
  'bridges.c', 'endurance.c', 'export.c', 'faults.c', 'import.c', 'losses.c',
  'engines.c', 'mapping.c', 'patience.c', 'open.c',
  'ordinary.c', 'overlap.c', 'queues.c', 'recovery.c', 'routes.c', 'safety.c', 'submit.c', 'sync.c',
)
