@echo off
rem Filters in Vulkan and hands the result back to D3D11. Usage: ffmpeg-to-encoder FILE
rem With reverse=1 the last filter renders into D3D11's textures. To encode them, replace
rem "-f null -" by an encoder that takes D3D11 frames, such as "-c:v h264_nvenc out.mp4".
ffmpeg -hwaccel d3d11va -hwaccel_output_format d3d11 -i %1 ^
    -vf "hwmap=derive_device=vulkan,bwdif_vulkan,scale_vulkan=640:360,hwmap=derive_device=d3d11va:reverse=1,format=d3d11" ^
    -f null -
