"""A mail-processing script as people write them with imaplib. Prints what it saw, as JSON."""

import email
import email.policy
import hashlib
import imaplib
import json
import os
import ssl

user, password = os.environ["IMAP_USER"], os.environ["IMAP_PASSWORD"]
tls = ssl.create_default_context(cafile=os.environ["IMAP_CERTIFICATE"])
saw = {}


def ok(response):
    status, data = response
    if status != "OK":
        raise RuntimeError(response)
    return data


with imaplib.IMAP4("127.0.0.1", int(os.environ["IMAP_PORT"])) as client:
    client.starttls(tls)
    try:
        client.login(user, "not the password")
    except imaplib.IMAP4.error as refusal:
        saw["refusal"] = str(refusal)
    client.login(user, password)
    saw["mailboxes"] = sorted(line.decode().split()[-1].strip('"') for line in ok(client.list()))
    saw["missing"] = client.select("Nowhere")[0]
    saw["count"] = int(ok(client.select())[0])

    fetched = ok(client.fetch("1:2", "(RFC822)"))
    greeting, invoice = (email.message_from_bytes(item[1], policy=email.policy.default) for item in fetched if isinstance(item, tuple))
    saw["greeting"] = [greeting["subject"], greeting.get_content().strip()]
    saw["attachments"] = {
        part.get_filename(): hashlib.sha256(part.get_content()).hexdigest() for part in invoice.iter_attachments()
    }
    saw["header"] = ok(client.uid("FETCH", "3", "(BODY.PEEK[HEADER.FIELDS (SUBJECT)])"))[0][1].decode()
    saw["unseen"] = ok(client.search(None, "(UNSEEN)"))[0].decode()
    saw["dated"] = ok(client.search(None, '(SENTSINCE "03-Mar-2020" NOT FROM "sam")'))[0].decode()
    client.literal = "Köln".encode()
    saw["found"] = ok(client.search("UTF-8", "SUBJECT"))[0].decode()
    saw["sorted"] = ok(client.sort("(REVERSE DATE)", "UTF-8", "ALL"))[0].decode()

    ok(client.create('"Paid bills"'))
    ok(client.copy("2", '"Paid bills"'))
    ok(client.store("2", "+FLAGS", "\\Deleted"))
    saw["expunged"] = [int(number) for number in ok(client.expunge())]
    ok(client.append("Sent", "\\Seen", imaplib.Time2Internaldate(1583409600), b"Subject: Paid\n\nDone.\n"))
    ok(client.close())

with imaplib.IMAP4_SSL("127.0.0.1", int(os.environ["IMAPS_PORT"]), ssl_context=tls) as client:
    client.authenticate("PLAIN", lambda _: f"\0{user}\0{password}".encode())
    ok(client.enable("UTF8=ACCEPT"))
    ok(client.create('"Büro"'))
    ok(client.select())
    ok(client.uid("MOVE", "3", '"Büro"'))

print(json.dumps(saw))
