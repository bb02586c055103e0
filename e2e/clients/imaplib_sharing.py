"""Shares a mailbox and reads a quota with imaplib. Prints what it saw, as JSON."""

import imaplib
import json
import os

owner, guest, password = os.environ["IMAP_USER"], os.environ["GUEST"], os.environ["IMAP_PASSWORD"]
port = int(os.environ["IMAP_PORT"])
shared = f'"Other Users/{owner}/INBOX"'
saw = {}


def said(response):
    status, data = response
    return data[0].decode() if status == "OK" else status


with imaplib.IMAP4("127.0.0.1", port) as mine, imaplib.IMAP4("127.0.0.1", port) as theirs:
    mine.login(owner, password)
    theirs.login(guest, password)
    mine.setacl("INBOX", guest, "lr")
    saw["acl"] = said(mine.getacl("INBOX"))
    saw["namespace"] = said(theirs.namespace())
    saw["rights"] = said(theirs.myrights(shared))
    saw["count"] = said(theirs.select(shared, readonly=True))
    saw["sorted"] = said(theirs.sort("(SUBJECT)", "UTF-8", "ALL"))
    saw["threads"] = [said(theirs.thread(name, "UTF-8", "ALL")) for name in ("REFERENCES", "ORDEREDSUBJECT", "REFS")]
    theirs.close()
    mine.deleteacl("INBOX", guest)
    saw["withdrawn"] = said(theirs.select(shared, readonly=True))

    saw["refused"] = said(mine.setquota(owner, "(MESSAGE 99)"))
    saw["set"] = said(theirs.setquota(owner, "(MESSAGE 3)"))
    saw["quota"] = said(mine.getquota(owner))
    saw["root"] = [line.decode() for lines in mine.getquotaroot("INBOX")[1] for line in lines]
    saw["full"] = mine.append("INBOX", None, None, b"Subject: One more\n\nHello\n")[1][0].decode()

print(json.dumps(saw))
