executable(
  'd3d11vk-transcode',
  'command.c', 'film.c', 'graph.c', 'jobs.c', 'machine.c', 'main.c', 'options.c', 'run.c',
  'streams.c', 'subtitles.c', 'text.c',
  dependencies: [d3d11vk_av_dep, d3d_deps],
  install: true,
)
