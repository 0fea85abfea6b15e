@echo off
rem Plays any video, with the decoder chosen for it. Usage: gst-playbin FILE
setlocal
rem From GStreamer 1.26 the d3d12 decoders would be chosen, which copy each frame once.
set GST_PLUGIN_FEATURE_RANK=d3d11h264dec:MAX,d3d11h265dec:MAX,d3d11vp9dec:MAX,d3d11av1dec:MAX
set file=%~f1
rem GStreamer 1.22's playbin3 waits for ever when it has no decoder for a video.
gst-launch-1.0 playbin uri="file:///%file:\=/%" video-sink=d3d11vksink
