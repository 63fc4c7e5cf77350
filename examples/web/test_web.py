import unittest

from web import visit


class GuestBook(unittest.TestCase):
    def test_it_starts_empty_and_remembers_its_guests(self) -> None:
        self.assertEqual(visit("").splitlines()[1:], [])
        visit("first")
        self.assertEqual(visit("second").splitlines()[1:], ["first", "second"])
