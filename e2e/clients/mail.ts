import { createHash } from "node:crypto";

const crlf = (text: string) => text.replace(/\n/g, "\r\n");

export const digest = (bytes: Buffer | string) => createHash("sha256").update(bytes).digest("hex");

/** An attachment that has every byte value, and is longer than the ranges in which clients fetch. */
export const ATTACHMENT = Buffer.from(Array.from({ length: 200_000 }, (_, index) => (index * 7 + (index >> 8)) % 256));

const greeting = `From: =?UTF-8?Q?Zo=C3=AB_M=C3=BCller?= <zoe@example.net>
To: pat@example.org
Subject: =?UTF-8?Q?Gr=C3=BC=C3=9Fe_aus_K=C3=B6ln?=
Date: Mon, 02 Mar 2020 09:00:00 +0100
Message-ID: <greeting@example.net>
MIME-Version: 1.0
Content-Type: text/plain; charset=iso-8859-1
Content-Transfer-Encoding: quoted-printable

Das Wetter ist sch=F6n.
`;

const invoice = `From: "Billing, \\"Acme\\"" <billing@example.com>
To: Customers: pat@example.org, sam@example.org;
Subject: Invoice 42
Date: Tue, 03 Mar 2020 10:00:00 +0000
Message-ID: <invoice@example.com>
MIME-Version: 1.0
Content-Type: multipart/mixed; boundary=outer

--outer
Content-Type: multipart/alternative; boundary=inner

--inner
Content-Type: text/plain

Please pay.
--inner
Content-Type: text/html

<p>Please pay.</p>
--inner--
--outer
Content-Type: application/octet-stream
Content-Disposition: attachment; filename*=UTF-8''%C3%9Cbersicht.bin
Content-Transfer-Encoding: base64

${ATTACHMENT.toString("base64").replace(/.{76}/g, "$&\n")}
--outer--
`;

const forward = `From: sam@example.org
To: pat@example.org
Subject: Worth a look
Date: Wed, 04 Mar 2020 11:00:00 -0500
Message-ID: <forward@example.org>
MIME-Version: 1.0
Content-Type: multipart/mixed; boundary=outer

--outer
Content-Type: text/plain

See below.
--outer
Content-Type: message/rfc822

${greeting}
--outer--
`;

/** What each client finds in its inbox, with UIDs 1 to 3. */
export const INBOX = [greeting, invoice, forward].map(crlf);
export const SUBJECTS = ["Grüße aus Köln", "Invoice 42", "Worth a look"];
