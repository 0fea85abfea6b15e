gstreamer_test_sources = files(
  'devices.c', 'dynamic.c', 'graphs.c', 'handoffs.c', 'overlays.c', 'pipeline.c',
  'placebo.c', 'playback.c', 'player.c', 'viewer.c', 'window.c',
)
gstreamer_test_deps = []
