@echo off
rem Prints a checksum of each decoded picture as Vulkan sees it. Usage: ffmpeg-checksums FILE
ffmpeg -hwaccel d3d11va -hwaccel_output_format d3d11 -i %1 ^
    -vf "hwmap=derive_device=vulkan,format=vulkan,hwdownload" -f framemd5 -
