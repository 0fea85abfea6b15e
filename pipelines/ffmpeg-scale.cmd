@echo off
rem Scales in Vulkan, straight from the decoder's textures. Usage: ffmpeg-scale FILE
ffmpeg -y -hwaccel d3d11va -hwaccel_output_format d3d11 -i %1 ^
    -vf "hwmap=derive_device=vulkan,scale_vulkan=640:360,hwdownload,format=nv12" ^
    -c:v rawvideo scaled.nut
