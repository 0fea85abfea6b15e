ffmpeg_test_sources = files('decoder.c', 'helper.c')
if have_patched_ffmpeg
  ffmpeg_test_sources += files('extension.c')
endif
ffmpeg_test_deps = []
