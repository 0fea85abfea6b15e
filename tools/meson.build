subdir('check/video')

executable(
  'd3d11vk-check',
  'check/adapter.c', 'check/consent.c', 'check/forecast.c', 'check/gpu.c', 'check/main.c',
  'check/options.c', 'check/report.c', 'check/subject.c', 'check/summary.c', 'check/trials.c',
  'check/uses.c',
  dependencies: [d3d11vk_dep, d3d_deps, check_video_dep],
  install: true,
)

if have_ffmpeg
  subdir('transcode')
endif
