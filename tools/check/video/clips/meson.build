# A clip for each codec, and the checksums of its pictures as software decodes them. A codec that
# this machine's ffmpeg cannot do is left out, and d3d11vk-check then says that it was not tried.
clip_maker = find_program('ffmpeg', native: true, required: false)
if not clip_maker.found()
  warning('There is no ffmpeg program, so d3d11vk-check gets no test clips')
  subdir_done()
endif

# Each is an encoder, its options, and the decoder's format. The first that works is taken.
x265 = ['-x265-params', 'log-level=none']
recipes = {
  'h264': [['libx264', [], 'nv12'], ['libopenh264', [], 'nv12']],
  'hevc': [['libx265', x265, 'nv12'], ['libkvazaar', [], 'nv12']],
  'hevc10': [['libx265', x265, 'p010le']],
  'vp9': [['libvpx-vp9', [], 'nv12']],
  'av1': [['libaom-av1', ['-cpu-used', '6'], 'nv12'], ['libsvtav1', [], 'nv12']],
}

# NVIDIA's HEVC decoder takes nothing under 144x144.
source = ['-f', 'lavfi', '-i', 'testsrc2=s=384x256:r=25']
quietly = [clip_maker, '-nostdin', '-v', 'error', '-y']
clip_folder = get_option('bindir') / 'd3d11vk-clips'
trial = meson.current_build_dir() / 'trial.mkv'
hashing = ['-f', 'framehash', '-hash', 'crc32']

foreach name, choices : recipes
  made = false
  foreach choice : choices
    # Without the plus, ffmpeg would take another depth with only a warning.
    planar = choice[2] == 'nv12' ? '+yuv420p' : '+yuv420p10le'
    encoding = [source, '-vf', 'scale,format=' + planar.substring(1), '-pix_fmt', planar, '-c:v', choice[0],
                choice[1], '-bitexact']
    if (made
        or run_command(quietly, encoding, '-frames', '1', trial, check: false).returncode() != 0
        or run_command(quietly, '-i', trial, hashing, '-', check: false).returncode() != 0)
      continue
    endif
    made = true
    encoded = custom_target(
      output: name + '.mkv',
      command: [quietly, encoding, '-frames', '12', '@OUTPUT@'],
      install: true,
      install_dir: clip_folder,
    )
    custom_target(
      input: encoded,
      output: name + '.crc',
      command: [quietly, '-i', '@INPUT@', '-pix_fmt', choice[2], hashing, '@OUTPUT@'],
      install: true,
      install_dir: clip_folder,
    )
  endforeach
  if not made
    warning('This ffmpeg cannot make the test clip @0@.mkv for d3d11vk-check'.format(name))
  endif
endforeach
