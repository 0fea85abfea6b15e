d3d11_sources = files(
  'context.c', 'device.c', 'faults.c', 'fence.c', 'overrun.c', 'processor.c', 'texture.c',
  'threads.c', 'views.c',
)
