element_sources = files(
  'gstd3d11vkconvert.c', 'gstd3d11vkexport.c', 'gstd3d11vkimport.c',
  'gstd3d11vkchain.c', 'gstd3d11vkpresent.c', 'gstd3d11vksink.c', 'gstd3d11vkupload.c',
)

placebo_dep = dependency('libplacebo', version: '>= 7.349', required: false, include_type: 'system')
have_libplacebo = placebo_dep.found() and placebo_dep.get_variable('pl_has_vulkan', default_value: '1') == '1'
if have_libplacebo
  element_sources += files('gstd3d11vkplacebo.c')
endif
