executable(
  'd3d11vk-check', 'check/adapter.c', 'check/main.c', 'check/report.c',
  dependencies: [d3d11vk_dep, d3d_deps],
  install: true,
)
