"""Run by tests/service/openai.rs, against the service at OPENAI_BASE_URL."""

import re
import unittest
from pathlib import Path

import openai
from openai.types.audio import TranscriptionDiarized, TranscriptionVerbose

ROOT = Path(__file__).parents[2]
BULLETIN, GERMAN = ROOT / "samples/bulletin.mp3", ROOT / "tests/fixtures/german.mp3"
OPENING = ("opening.mp3", BULLETIN.read_bytes()[:90_000])


def transcribe(file=OPENING, key=None, **fields):
    client = openai.OpenAI(api_key=key, max_retries=0)
    return client.audio.transcriptions.create(file=file, **{"model": "whisper-1", **fields})


class Transcriptions(unittest.TestCase):
    def test_json_and_text_have_the_same_words(self):
        text = transcribe(language="en").text
        self.assertIn("bridges are closed", text)
        self.assertEqual(transcribe(response_format="text", language="en", temperature=0), text + "\n")

    def test_subtitles_have_at_most_two_short_lines(self):
        self.assertRegex(transcribe(response_format="vtt"), r"^WEBVTT\n\n00:00:0\d\.\d{3} --> ")
        for number, cue in enumerate(transcribe(BULLETIN, response_format="srt").strip().split("\n\n"), 1):
            counter, times, *lines = cue.splitlines()
            self.assertEqual(counter, str(number))
            self.assertRegex(times, r"^\d\d:\d\d:\d\d,\d{3} --> \d\d:\d\d:\d\d,\d{3}$")
            self.assertTrue(len(lines) in (1, 2) and max(map(len, lines)) <= 42, cue)

    def test_verbose_json_has_every_documented_field(self):
        answer = transcribe(response_format="verbose_json", timestamp_granularities=["word", "segment"])
        TranscriptionVerbose.model_validate(answer.to_dict())
        self.assertEqual((answer.language, round(answer.duration)), ("english", 18))
        self.assertEqual("".join(segment.text for segment in answer.segments).strip(), answer.text)
        self.assertEqual([word.word for word in answer.words], re.findall(r"\w+", answer.text))
        self.assertTrue(3.5 < answer.words[0].start == answer.segments[0].start < 4.5)
        self.assertIsNone(transcribe(response_format="verbose_json", model="hmm").words)

    def test_the_language_is_detected(self):
        answer = transcribe(GERMAN, response_format="verbose_json", model="fast")
        self.assertEqual(answer.language, "german")
        self.assertIn("Damen und Herren", answer.text)

    def test_a_prompt_lends_its_style(self):
        prompt = "GOOD EVENING. THIS IS THE NEWS. HEAVY SNOW HAS CLOSED THE ROADS. RESCUE TEAMS ARE ON THEIR WAY."
        self.assertIn("RESCUE TEAMS", transcribe(model="whisper", prompt=prompt).text)

    def test_a_stream_adds_up_to_its_last_event(self):
        *deltas, done = transcribe(stream=True, model="fast")
        self.assertEqual((deltas[0].type, done.type), ("transcript.text.delta", "transcript.text.done"))
        self.assertEqual("".join(event.delta for event in deltas), done.text)
        self.assertIn("bridges are closed", done.text)

    def test_diarized_json_has_the_speakers_turns(self):
        answer = transcribe(response_format="diarized_json", model="fast")
        TranscriptionDiarized.model_validate(answer.to_dict())
        self.assertEqual(" ".join(turn.text for turn in answer.segments), answer.text)
        self.assertEqual(answer.segments[0].speaker, "A")

    def test_the_models_are_listed(self):
        self.assertLessEqual({"whisper-1", "fast", "hmm"}, {model.id for model in openai.OpenAI().models.list()})

    def test_errors_have_their_class_and_field(self):
        for fields, param in [
            ({"file": ("a.mp3", b"only some text")}, "file"),
            ({"response_format": "doc"}, "response_format"),
            ({"language": "zu"}, "language"),
            ({"language": "de", "model": "hmm"}, "language"),
            ({"temperature": 7}, "temperature"),
            ({"timestamp_granularities": ["word"]}, "timestamp_granularities"),
        ]:
            with self.subTest(fields), self.assertRaises(openai.BadRequestError) as caught:
                transcribe(**fields)
            self.assertEqual((caught.exception.param, caught.exception.type), (param, "invalid_request_error"))
        with self.assertRaises(openai.AuthenticationError) as caught:
            transcribe(key="wrong")
        self.assertEqual(caught.exception.code, "unauthorized")


unittest.main()
