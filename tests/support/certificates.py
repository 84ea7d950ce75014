"""Certificates for 127.0.0.1, each from an authority of its own."""

from datetime import UTC, datetime

import trustme

TLS_FILES = {"certificate": "certificate.pem", "key": "key.pem"}
EXPIRED = {"not_before": datetime(2020, 1, 1, tzinfo=UTC), "not_after": datetime(2021, 2, 3, 4, 5, tzinfo=UTC)}
RSA = {"key_type": trustme.KeyType.RSA}


def issue(folder, **options):
    """Writes authority.pem and TLS_FILES. The key is an EC one, unless the options say otherwise."""
    authority = trustme.CA()
    leaf = authority.issue_cert("127.0.0.1", **options)
    authority.cert_pem.write_to_path(folder / "authority.pem")
    leaf.cert_chain_pems[0].write_to_path(folder / "certificate.pem")
    leaf.private_key_pem.write_to_path(folder / "key.pem")
