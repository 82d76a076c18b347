"""JMA's XML telegrams, read as observations of one town."""

from gateway.advice.jma.document import MAX_BYTES, looks_like_xml
from gateway.advice.jma.reading import read_telegram
from gateway.advice.jma.telegram import Ignored, Telegram

__all__ = ["MAX_BYTES", "Ignored", "Telegram", "looks_like_xml", "read_telegram"]
