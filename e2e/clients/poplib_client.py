"""Collects mail as people do with poplib. Prints what it saw, as JSON."""

import hashlib
import json
import os
import poplib
import ssl

tls = ssl.create_default_context(cafile=os.environ["IMAP_CERTIFICATE"])
saw = {}


def log_in(client):
    client.user(os.environ["IMAP_USER"])
    client.pass_(os.environ["IMAP_PASSWORD"])


def column(listing):
    return [line.split()[1].decode() for line in listing[1]]


client = poplib.POP3("127.0.0.1", int(os.environ["POP3_PORT"]))
client.stls(tls)
log_in(client)
count, saw["total"] = client.stat()
saw["sizes"] = [int(size) for size in column(client.list())]
messages = [b"".join(line + b"\r\n" for line in client.retr(number + 1)[1]) for number in range(count)]
saw["digests"] = [hashlib.sha256(message).hexdigest() for message in messages]
saw["top"] = [line.decode() for line in client.top(3, 1)[1][-2:]]
ids = column(client.uidl())
client.dele(2)
client.quit()

client = poplib.POP3_SSL("127.0.0.1", int(os.environ["POP3S_PORT"]), context=tls)
log_in(client)
saw["left"] = [ids.index(id) + 1 for id in column(client.uidl())]
client.quit()

print(json.dumps(saw))
