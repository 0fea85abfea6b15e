subdir('check/video')

executable(
  'd3d11vk-check',
  'check/adapter.c', 'check/advice.c', 'check/main.c', 'check/options.c', 'check/report.c',
  'check/subject.c', 'check/trials.c',
  dependencies: [d3d11vk_dep, d3d_deps, check_video_dep],
  install: true,
)
