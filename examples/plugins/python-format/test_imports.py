import unittest

from imports import local_imports


class LocalImports(unittest.TestCase):
    def test_follows_imports_of_every_form(self) -> None:
        files = {
            "test_cart.py": "import os\nfrom shop import cart",
            "shop/__init__.py": "",
            "shop/cart.py": "def total():\n    from .tax import RATE",
            "shop/tax.py": "import rates, shop.cart",
            "rates.py": "",
        }
        unused = {"shop/admin.py": ""}
        self.assertEqual(local_imports("test_cart.py", (files | unused).get), sorted(files))

    def test_a_mistake_names_its_file_and_line(self) -> None:
        files = {"test_cart.py": "import cart", "cart.py": "\ndef ("}
        with self.assertRaises(SyntaxError) as caught:
            local_imports("test_cart.py", files.get)
        self.assertEqual((caught.exception.filename, caught.exception.lineno), ("cart.py", 2))
