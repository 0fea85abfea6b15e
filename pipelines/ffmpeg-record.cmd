@echo off
rem Records the screen until Q is pressed, in SDR or in HDR10, whichever mode Windows is in.
rem Usage: ffmpeg-record FILE.mkv [sdr or hdr] [SECONDS]
setlocal
if "%~1"=="" goto usage
set "length="
if not "%~3"=="" set "length=-t %~3"
if /i "%~2"=="hdr" goto hdr
if /i not "%~2"=="sdr" if not "%~2"=="" goto usage

set "pixels=nv12"
set "colours=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1"
set "codec=h264"
goto record

:hdr
set "pixels=p010le"
set "colours=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084"
set "codec=hevc"

:record
set "capture=ddagrab=output_fmt=auto,hwmap=derive_device=vulkan,libplacebo=format=%pixels%:range=tv:%colours%"
set "graph=%capture%,hwmap=derive_device=d3d11va:reverse=1"

rem The encoder must be that of the GPU that shows the desktop, so each is tried on one frame.
set "encoder=%codec%_nvenc -rc vbr -cq 23 -b:v 0"
ffmpeg -nostdin -v quiet -filter_complex "%graph%" -c:v %encoder% -frames:v 1 -f null -
if "%errorlevel%"=="0" goto run
set "encoder=%codec%_mf -hw_encoding 1 -rate_control quality -quality 80"
ffmpeg -nostdin -v quiet -filter_complex "%graph%" -c:v %encoder% -frames:v 1 -f null -
if "%errorlevel%"=="0" goto run
echo No hardware encoder takes these frames. The CPU will write FFV1, which is lossless and large. 1>&2
set "encoder=ffv1"
set "graph=%capture%,hwdownload,format=%pixels%"

:run
ffmpeg -filter_complex "%graph%" -c:v %encoder% %length% "file:%~1"
exit /b %errorlevel%

:usage
echo Usage: ffmpeg-record FILE.mkv [sdr^|hdr] [SECONDS] 1>&2
exit /b 2
