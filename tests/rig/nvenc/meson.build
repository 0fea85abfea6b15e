nvenc_headers = dependency('ffnvcodec', include_type: 'system')
nvenc_sources = files('cuda.c', 'pictures.c', 'resources.c', 'session.c')

nvenc_exports = {
  'nvEncodeAPI64': files('nvEncodeAPI64.def'),
  'nvcuda': custom_target(
    input: [
      'generate_cuda_exports.py',
      nvenc_headers.get_variable('includedir') / 'ffnvcodec/dynlink_loader.h',
    ],
    output: 'nvcuda.def',
    command: [find_program('python3'), '@INPUT@'],
    capture: true,
  ),
}
