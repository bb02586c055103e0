"""Reads and files mail with Twisted's IMAP4Client, whose parser is strict. Prints what it saw, as JSON."""

import base64
import hashlib
import io
import json
import os

from twisted.internet import defer, endpoints, ssl, task
from twisted.mail import imap4

user, password = os.environ["IMAP_USER"].encode(), os.environ["IMAP_PASSWORD"].encode()
saw = {}


class Client(imap4.IMAP4Client):
    def __init__(self):
        with open(os.environ["IMAP_CERTIFICATE"]) as pem:
            super().__init__(ssl.optionsForClientTLS("localhost", ssl.Certificate.loadPEM(pem.read())))
        self.greeted = defer.Deferred()

    def serverGreeting(self, capabilities):
        self.greeted.callback(self)


async def connect(reactor):
    endpoint = endpoints.TCP4ClientEndpoint(reactor, "127.0.0.1", int(os.environ["IMAP_PORT"]))
    return await (await endpoints.connectProtocol(endpoint, Client())).greeted


async def main(reactor):
    client = await connect(reactor)
    await client.login(user, password)
    saw["encrypted"] = client.startedTLS
    saw["namespace"] = (await client.namespace())[0]
    saw["mailboxes"] = sorted(name for _, _, name in await client.list("", "*"))
    saw["status"] = await client.status("INBOX", "MESSAGES", "UNSEEN")
    selected = await client.select("INBOX")
    saw["selected"] = [selected[key] for key in ("EXISTS", "UIDNEXT", "READ-WRITE")]

    saw["senders"] = [message["ENVELOPE"][2][0] for message in (await client.fetchAll("2:3")).values()]
    alternative, attachment = (await client.fetchBodyStructure("2"))[2]["BODYSTRUCTURE"][:2]
    saw["structure"] = [part.lower() for part in (alternative[2], attachment[0], attachment[5])]
    encoded = (await client.fetchSpecific("2", headerNumber=2, peek=True))[2][0][-1]
    saw["attachment"] = hashlib.sha256(base64.b64decode(encoded)).hexdigest()
    fields = await client.fetchSpecific("3", headerType="HEADER.FIELDS", headerArgs=["Subject"], peek=True)
    saw["header"] = fields[3][0][-1]
    saw["text"] = (await client.fetchBody("1"))[1]["RFC822.TEXT"]
    saw["unseen"] = await client.search(imap4.Query(unseen=True))
    saw["found"] = await client.search(imap4.Or(imap4.Query(subject="invoice"), imap4.Query(body="see below")), uid=True)

    await client.create("Büro")
    await client.addFlags("2", ["\\Flagged"])
    await client.copy("2", "Büro", uid=False)
    await client.addFlags("2", ["\\Deleted"])
    saw["expunged"] = await client.expunge()

    other = await connect(reactor)
    other.registerAuthenticator(imap4.PLAINAuthenticator(user))
    await other.authenticate(password)
    await other.append("INBOX", io.BytesIO(b"Subject: New\r\n\r\nHello\r\n"), ["\\Seen"], "05-Mar-2020 12:00:00 +0000")
    await other.logout()
    saw["announced"] = [int(line[0]) for line in await client.noop() if line[1] == b"EXISTS"]
    saw["date"] = (await client.fetchInternalDate("3"))[3]["INTERNALDATE"]
    await client.close()
    await client.logout()
    print(json.dumps(saw, default=bytes.decode))


task.react(lambda reactor: defer.ensureDeferred(main(reactor)))
