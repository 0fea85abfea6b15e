@echo off
rem Puts a small copy of a video over itself, from two decoders. Usage: ffmpeg-overlay FILE
ffmpeg -y -hwaccel d3d11va -hwaccel_output_format d3d11 -i %1 ^
    -hwaccel d3d11va -hwaccel_output_format d3d11 -i %1 ^
    -filter_complex "[0]hwmap=derive_device=vulkan[big];[1]hwmap=derive_device=vulkan,scale_vulkan=160:90[small];[big][small]overlay_vulkan=x=16:y=16,hwdownload,format=nv12" ^
    -c:v rawvideo overlaid.nut
