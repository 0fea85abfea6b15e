decoder_sources = files('d3d_decoder.c', 'vp9.c')
decoder_deps = [
  dependency('libavcodec', static: true, include_type: 'system'),
  declare_dependency(include_directories: '..'),
]
