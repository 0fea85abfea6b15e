@echo off
rem Shows a VP9 video in a window. Usage: gst-play FILE
rem A launch line takes a backslash for an escape, so write the path with forward slashes.
gst-launch-1.0 filesrc location=%1 ! parsebin ! d3d11vp9dec ! ^
    d3d11vkimport ! d3d11vkconvert ! vulkansink
