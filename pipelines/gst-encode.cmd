@echo off
rem Scales a video to 720 rows of SDR, straight into the NV12 textures that an encoder takes.
rem Usage: gst-encode FILE [ENCODER], such as mfh264enc, qsvh264enc, amfh264enc or nvd3d11h264enc.
rem With no encoder the textures are dropped. Write the path with forward slashes.
setlocal
set "encode=fakesink"
if not "%2"=="" set "encode=%2 ! h264parse ! mp4mux ! filesink location=out.mp4"
gst-launch-1.0 filesrc location=%1 ! decodebin3 ! d3d11vkimport ! d3d11vkconvert ! ^
    "video/x-raw(memory:VulkanImage),format=NV12,height=720,width=[2,16384,2],colorimetry=bt709" ! ^
    d3d11vkexport ! %encode%
