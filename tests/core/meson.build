core_test_sources = files(
  'bridges.c', 'endurance.c', 'engines.c', 'export.c', 'faults.c', 'import.c', 'losses.c',
  'machines.c', 'mapping.c', 'open.c', 'ordinary.c', 'overlap.c', 'patience.c', 'queues.c',
  'recovery.c', 'rgb.c', 'routes.c', 'safety.c', 'state.c', 'submit.c', 'sync.c',
)
