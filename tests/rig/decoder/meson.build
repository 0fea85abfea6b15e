decoder_sources = files(
  'av1.c', 'av1_headers.c', 'bits.c', 'chip.c', 'd3d_decoder.c', 'h264.c', 'hevc.c',
  'references.c', 'slices.c', 'software.c', 'vp9.c',
)
decoder_deps = [
  dependency('libavcodec', static: true, include_type: 'system'),
  dependency('dav1d', static: true, include_type: 'system'),
]
