@echo off
rem Saves scaled RGBA pictures of a VP9 video. Usage: gst-save FILE
gst-launch-1.0 filesrc location=%1 ! parsebin ! d3d11vp9dec ! d3d11vkimport ! d3d11vkconvert ! ^
    "video/x-raw(memory:VulkanImage),format=RGBA,width=640,height=360" ! ^
    vulkandownload ! filesink location=pictures.rgba
