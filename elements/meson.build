element_sources = files(
  'gstd3d11vkconvert.c', 'gstd3d11vkexport.c', 'gstd3d11vkimport.c',
  'gstd3d11vksink.c', 'gstd3d11vkupload.c',
)
