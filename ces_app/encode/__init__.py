"""Plans, fitting and search. Free to improve: findings are rounded and stored, and `format` reads them."""
