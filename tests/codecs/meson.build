if have_patched_ffmpeg
  executable('codecs-ffmpeg', 'ffmpeg.c', dependencies: av_deps)
endif
if have_gstreamer and gst_app_dep.found()
  executable('codecs-gstreamer', 'gstreamer.c', dependencies: [gst_dep, gst_app_dep])
endif
