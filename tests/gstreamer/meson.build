gstreamer_test_sources = files('devices.c', 'pipeline.c', 'playback.c')
gstreamer_test_deps = []
