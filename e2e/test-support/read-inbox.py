"""Prints each message of an inbox in base64, a line each. Arguments: port, user. The password is on standard input."""

import base64
import imaplib
import sys

with imaplib.IMAP4("127.0.0.1", int(sys.argv[1])) as client:
    client.login(sys.argv[2], sys.stdin.read())
    client.select("INBOX", readonly=True)
    _, [numbers] = client.search(None, "ALL")
    for number in numbers.split():
        _, [(_, message), *_] = client.fetch(number, "(BODY.PEEK[])")
        print(base64.b64encode(message).decode())
