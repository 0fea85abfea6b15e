"""d3d11vk-transcode. The zip's tests convert a whole folder."""

import re
import shutil
import struct
from pathlib import Path

import colour
import numpy
import pytest
from clips import HDR_TAGS, HDR_X265, encoded, remuxed
from films import ASS, AWKWARD, BT709, FONT, FRAMES, HEIGHT, SIZE, WIDTH, assert_box_is_burnt_in, assert_close
from films import like, native, pictures, plain, probed, smooth
from rig import SOAK, native_ffmpeg, run

pytestmark = pytest.mark.needs("libplacebo-filter")
soak_only = pytest.mark.skipif(not SOAK, reason="this runs with --soak")


def transcode(*words, driver="nvidia", **how):
    return run("d3d11vk-transcode", *words, driver=driver, timeout=1200 if SOAK else 400, **how)


def sup(path, start, end):
    """Blu-ray subtitles: the same box as in ASS."""

    def segment(time, kind, body):
        return b"PG" + struct.pack(">IIBH", round(time * 90000), 0, kind, len(body)) + body

    half = WIDTH // 2
    rows = bytes([0, 0xC0, half, 1, 0, 0]) * HEIGHT
    window = struct.pack(">BBHHHH", 1, 0, half, 0, half, HEIGHT)
    shown = [
        (0x16, struct.pack(">HHBHBBBBHBBHH", WIDTH, HEIGHT, 0x10, 0, 0x80, 0, 0, 1, 0, 0, 0, half, 0)),
        (0x17, window),
        (0x14, bytes([0, 0, 1, 235, 128, 128, 255])),
        (0x15, struct.pack(">HBBBHHH", 0, 0, 0xC0, 0, len(rows) + 4, half, HEIGHT) + rows),
        (0x80, b""),
    ]
    cleared = [(0x16, struct.pack(">HHBHBBBB", WIDTH, HEIGHT, 0x10, 1, 0, 0, 0, 0)), (0x17, window), (0x80, b"")]
    Path(path).write_bytes(b"".join(segment(time, *each) for time, parts in ((start, shown), (end, cleared)) for each in parts))


def test_sound_subtitles_chapters_and_cover_are_kept_and_the_rest_is_named():
    Path("words.srt").write_text("1\n00:00:00,000 --> 00:00:00,200\nÇa se lit\n")
    Path("chapters").write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=200\ntitle=Début\n")
    sup("box.sup", 0.08, 0.16)
    native("-f lavfi -i testsrc2=32x32 -frames 1 cover.jpg")
    native(
        f"-i {plain()} -f lavfi -i sine=440:d=0.24 -f lavfi -i sine=880:d=0.24 -i words.srt -i box.sup -i chapters"
        " -map 0 -map 1 -map 2 -map 3 -map 4 -map_chapters 5 -c copy -c:a:0 ac3 -c:a:1 libvorbis"
        " -metadata:s:a:0 language=eng -metadata:s:a:1 language=fre -metadata:s:s:0 language=ger -metadata:s:s:1 language=spa"
        f" -attach cover.jpg -metadata:s:t:0 mimetype=image/jpeg -attach {FONT} -metadata:s:t:1 mimetype=font/ttf film.mkv"
    )
    text = transcode("film.mkv", driver="hybrid").check().text
    assert "hdmv_pgs_subtitle, spa" in text and "1 attached file" in text and "d3d11va=gpu:1" in text
    result = probed("converted/film.mp4")
    kept = [(each["codec_name"], each.get("tags", {}).get("language")) for each in result["streams"] if each["codec_type"] != "data"]
    assert kept == [("h264", "und"), ("ac3", "eng"), ("aac", "fre"), ("mov_text", "ger"), ("mjpeg", None)]
    assert [chapter["tags"]["title"] for chapter in result["chapters"]] == ["Début"]
    for copied in ("-map 0:a:0 -c copy -f data -", "-map 0:disp:attached_pic -c copy -f data -"):
        assert native(f"-i converted/film.mp4 {copied}") == native(f"-i film.mkv {copied}") != b""
    samples = numpy.frombuffer(native("-i converted/film.mp4 -map 0:a:1 -ar 8000 -f s16le -"), "<i2")
    assert abs(abs(numpy.fft.rfft(samples)).argmax() * 8000 / len(samples) - 880) < 8
    assert "Ça se lit" in native("-i converted/film.mp4 -f srt -").decode()
    assert_close(pictures("converted/film.mp4"), pictures("film.mkv"))


@pytest.mark.parametrize(
    ("kind", "own"),
    [("ass", True), ("sup", True), pytest.param("ass", False, marks=soak_only), pytest.param("sup", False, marks=soak_only)],
)
def test_subtitles_are_burnt_into_exactly_their_frames_by_the_printed_command_too(kind, own):
    words, film, video = f"./{AWKWARD}.{kind}", Path(f"./{AWKWARD}.mkv"), smooth("h264", BT709, 8)
    Path(words).write_text(ASS) if kind == "ass" else sup(words, 0.08, 0.16)
    more = ["-i", f"file:{words}", "-map", "0", "-map", "1"] * own
    font = f"-attach {FONT} -metadata:s:t mimetype=font/ttf".split()
    native_ffmpeg("-copyts", "-i", video, *more, *font, *"-c copy -output_ts_offset 10.005".split(), f"file:{film}")
    options = ("--subtitles", "0" if own else words, f"./{film}")
    if own:
        printed = transcode("--print", *options).check().stdout.decode()
        assert not Path("converted").exists()
        type_at_prompt(printed)
    else:
        transcode(*options).check()
    assert_box_is_burnt_in(film, f"converted/{AWKWARD}.mp4")


@soak_only
def test_a_late_subtitle_in_a_longer_film_is_waited_for_and_ends():
    sup("box.sup", 3, 3.2)
    video = encoded("h264", SIZE, 120, filters=f"geq=lum=50+N/2+X/4:cb=128:cr=128,{BT709}")
    native(f"-copyts -i {video} -i box.sup -map 0 -map 1 -c copy film.mkv")
    transcode("--subtitles", "0", "-o", "out.mp4", "film.mkv", driver="amd").check()
    got, wanted = (pictures(each).reshape(-1, HEIGHT * 3 // 2, WIDTH)[:, :HEIGHT] for each in ("out.mp4", video))
    wanted[75:80, :, WIDTH // 2 :] = 235
    assert got.shape == wanted.shape and abs(got - wanted).mean(axis=(1, 2)).max() < 1


@soak_only
def test_ordinary_1080p_is_left_exactly_as_it_is():
    film = encoded("h264", "1920x1080", 2)
    transcode("-o", "out.mp4", film, driver="amd").check()
    like(shape="16:9")(film, "out.mp4")


def test_frames_after_the_last_picture_subtitle_are_not_lost():
    """Stock ffmpeg forgets that subtitles have ended, if they do so before the first frame comes."""
    sup("box.sup", 0.08, 0.16)
    native(f"-copyts -i {plain()} -i box.sup -map 0 -map 1 -c copy film.mkv")
    graph = "[0:s]setpts=PTS-0.001/TB[s];[0:v][s]overlay=eof_action=pass"
    result = run("ffmpeg", *f"-nostdin -hwaccel d3d11va -i film.mkv -filter_complex {graph} -f framecrc -".split())
    assert len(re.findall(r"^0,", result.check().text, re.M)) == FRAMES


@soak_only
@pytest.mark.parametrize("hdr", [False, True])
def test_a_text_in_windows_own_encoding_is_white_on_hdr(hdr):
    film = smooth("hevc", HDR_TAGS, params=HDR_X265)
    Path("words.ass").write_text(ASS.split("{")[0] + r"{\fs90}ÉÇ" + "\n", encoding="cp1252")
    transcode(*["--hdr"] * hdr, "--subtitles", "words.ass", "-o", "out.mp4", film).check()
    got, source = (pictures(each, pixels="yuv420p10").reshape(FRAMES, -1)[:, : WIDTH * HEIGHT] for each in ("out.mp4", film))
    lettered = (abs(got - got[0]) > 100).sum(1) > 200
    assert list(lettered) == [False, False, True, True, False, False]
    white = 64 + 876 * (colour.to_signal(colour.SDR_WHITE, "pq") if hdr else 1)
    assert abs(numpy.percentile(got[2], 99.5) - white) < 12
    assert not hdr or abs(got[0] - source[0]).mean() < 2


def type_at_prompt(commands):
    """A batch file reads % otherwise than the prompt does, so it gets them doubled, as the manual says."""
    Path("typed.cmd").write_bytes(commands.replace("%", "%%").encode("cp437"))
    run("typed.cmd", driver="nvidia", timeout=400).check()


@pytest.mark.parametrize("height", [HEIGHT, pytest.param(72, marks=soak_only)])
def test_hdr_is_kept_with_its_metadata(height):
    film = smooth("hevc", HDR_TAGS, params=HDR_X265)
    transcode("--hdr", "--height", str(height), "-o", "out.mp4", film).check()
    video = probed("out.mp4")["streams"][0]
    assert [video[key] for key in "codec_tag_string pix_fmt color_transfer color_primaries".split()] == "hvc1 yuv420p10le smpte2084 bt2020".split()
    metadata = {key: value for data in video["side_data_list"] for key, value in data.items()}
    assert metadata["max_content"] == 1000 and metadata["max_luminance"] == "10000000/10000"
    assert_close(pictures("out.mp4", pixels="yuv420p10"), pictures(film, f"scale=-1:{height}", "yuv420p10"), 2 * (height != HEIGHT))


def test_what_cannot_be_right_is_refused_and_nothing_is_overwritten():
    Path("Films").mkdir()
    data = remuxed(plain("hevc", depth=10), "mp4", after="-movflags faststart").read_bytes()
    # Profile 5, in the place of a box that nothing needs.
    start = data.index(b"btrt")
    Path("Films/dolby.mp4").write_bytes(data[:start] + b"dvcC\1\0\x0a\x0d" + bytes(8) + data[start + 16 :])
    shutil.copy(remuxed(plain(), "mp4", before="-display_rotation 30"), "Films/askew.mp4")
    native("-f lavfi -i sine=d=0.1 Films/sound.mkv")
    whole = encoded("h264", SIZE, 40, params="keyint=1").read_bytes()
    Path("Films/cut.mkv").write_bytes(whole[: len(whole) // 4])
    text = transcode("Films").check_fails("4 failed").text
    for cause in ("dolby.mp4: it is Dolby Vision", "askew.mp4: .* no right angle", "sound.mkv: it has no video", "cut.mkv: it breaks off"):
        assert re.search(cause, text), text
    assert not list(Path("Films/converted").iterdir())

    # Wine has no Arial, and nothing to take its place.
    Path("words.srt").write_text("1\n00:00:00,000 --> 00:00:01,000\nWords\n")
    transcode("--subtitles", "words.srt", "-o", "new.mp4", plain()).check_fails("no font")

    Path("out.mp4").write_text("mine")
    transcode("-o", "out.mp4", plain()).check_fails("is there already")
    transcode("-o", "Films", "Films/askew.mp4", "--", "-y").check_fails("would replace the film itself")
    transcode("--subtitles", "0", "-o", "new.mp4", plain()).check_fails("has 0 subtitle streams")
    transcode("--codec", "av1", "-o", "new.mp4", plain(), driver="intel").check_fails("nothing on this PC encodes av1")
    assert re.search(r"cannot be written: \w.* \(error \d+\)", transcode("-o", "out.mp4/new.mp4", plain()).check_fails("Skipped").text)
    assert Path("out.mp4").read_text() == "mine" and not list(Path().glob("new.*"))


@pytest.mark.parametrize(("machine", "copies"), [("amd", 0), pytest.param("nvidia", 2, marks=soak_only)])
def test_the_copies_that_it_reports_are_those_that_the_driver_counts(machine, copies):
    result = transcode("-o", "out.mp4", plain(), "--", "-y", driver=machine, warm=True).check()
    assert result.copies(FRAMES, SIZE) == copies and f" {copies} copies of each frame" in result.stderr.splitlines()[-1]


def test_films_of_one_name_get_a_result_each():
    for name in ("a.mkv", "A.mov", "b.mkv"):
        shutil.copy(plain(), name)
    printed = transcode("--print", "*.m*").check().stdout.decode()
    assert re.findall(r"file:converted\\(\S+)", printed) == ["a.mkv.mp4", "A.mov.mp4", "b.mp4"]


@soak_only
def test_a_failed_run_leaves_nothing_that_looks_finished_and_the_next_goes_on():
    shutil.copy(plain(), "film.mkv")
    failed = transcode("film.mkv", driver="amd", options=("--fault", "reset-in-use:3"), env={"D3D11VK_VERDICTS": "verdicts"})
    assert failed.status == 1 and "Skipped film.mkv" in failed.text and not list(Path("converted").iterdir())
    Path("converted/film.mp4.d3d11vk-part").write_text("of a run that was killed")
    transcode("film.mkv", driver="amd").check()
    assert [path.name for path in Path("converted").iterdir()] == ["film.mp4"]
    like()("film.mkv", "converted/film.mp4")


@soak_only
def test_with_no_hardware_encoder_it_says_so_and_uses_the_cpu():
    """No hardware takes H.264 that is so wide."""
    film = plain(size="4112x16")
    text = transcode("-o", "out.mp4", film).check().text
    assert "so the CPU does" in text and "the CPU encodes it" in text
    assert_close(pictures("out.mp4"), pictures(film), 2)


@pytest.mark.parametrize("words", ["--height 7 a", "--codec vp9 a", "--hdr --codec h264 a", "--fast a", "-o a.mkv b", "-o a.mp4 b c", ""])
def test_a_wrong_option_is_named(words):
    result = transcode(*words.split())
    assert result.status == 2 and (words.split() or ["name a film"])[0] in result.stderr


@pytest.mark.parametrize("word", ["--help", "-h", "/?"])
def test_the_help_has_an_example_and_fits_a_console(word):
    lines = transcode(word).check().stdout.decode().splitlines()
    assert "  d3d11vk-transcode -o converted D:\\Films" in lines and max(map(len, lines)) < 80
