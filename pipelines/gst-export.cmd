@echo off
rem Renders in Vulkan into D3D11's textures, and shows them with D3D11. Usage: gst-export
gst-launch-1.0 videotestsrc num-buffers=30 ! video/x-raw,format=NV12 ! vulkanupload ! ^
    vulkancolorconvert ! "video/x-raw(memory:VulkanImage),format=RGBA" ! ^
    d3d11vkexport ! d3d11videosink
