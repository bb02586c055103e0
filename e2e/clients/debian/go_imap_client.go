// Reads and files mail with go-imap. Prints what it saw, as JSON.
package main

import (
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/emersion/go-imap"
	"github.com/emersion/go-imap/client"
	"github.com/emersion/go-message/mail"
	"github.com/emersion/go-sasl"
)

var saw = map[string]any{}

func main() {
	c := connect()
	mailboxes := make(chan *imap.MailboxInfo, 100)
	check(c.Create("Büro"))
	check(c.List("", "*", mailboxes))
	names := []string{}
	for mailbox := range mailboxes {
		names = append(names, mailbox.Name)
	}
	saw["mailboxes"] = names
	saw["unseen"] = must(c.Status("INBOX", []imap.StatusItem{imap.StatusUnseen})).Unseen
	must(c.Select("INBOX", false))
	read(c)

	criteria := imap.NewSearchCriteria()
	criteria.Body = []string{"schön"}
	criteria.WithoutFlags = []string{imap.SeenFlag}
	saw["found"] = must(c.UidSearch(criteria))
	check(c.UidStore(set("2"), imap.FormatFlagsOp(imap.AddFlags, true), []any{imap.FlaggedFlag}, nil))
	check(c.UidMove(set("2"), "Büro"))
	idle(c)
	check(c.Logout())
	check(json.NewEncoder(os.Stdout).Encode(saw))
}

func connect() *client.Client {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(must(os.ReadFile(os.Getenv("IMAP_CERTIFICATE"))))
	c := must(client.DialTLS("127.0.0.1:"+os.Getenv("IMAPS_PORT"), &tls.Config{RootCAs: roots}))
	// go-imap only logs a response that it cannot parse, so print its log where the test will see it.
	c.ErrorLog = log.New(os.Stdout, "go-imap: ", 0)
	check(c.Authenticate(sasl.NewPlainClient("", os.Getenv("IMAP_USER"), os.Getenv("IMAP_PASSWORD"))))
	return c
}

func read(c *client.Client) {
	subjects, types := []string{}, []string{}
	for message := range fetch(c, "1:*", imap.FetchEnvelope, imap.FetchBodyStructure, imap.FetchInternalDate) {
		subjects = append(subjects, message.Envelope.Subject)
		message.BodyStructure.Walk(func(path []int, part *imap.BodyStructure) bool {
			types = append(types, fmt.Sprint(message.Uid, path, " ", part.MIMESubType))
			return true
		})
	}
	saw["subjects"], saw["types"] = subjects, types

	whole := &imap.BodySectionName{Peek: true}
	reader := must(mail.CreateReader((<-fetch(c, "2", whole.FetchItem())).GetBody(whole)))
	for part, err := reader.NextPart(); err != io.EOF; part, err = reader.NextPart() {
		check(err)
		if header, ok := part.Header.(*mail.AttachmentHeader); ok {
			saw["attachment"] = []string{must(header.Filename()), fmt.Sprintf("%x", sha256.Sum256(must(io.ReadAll(part.Body))))}
		}
	}

	preview := must(imap.ParseBodySectionName("BODY[1]<4.6>"))
	saw["preview"] = string(must(io.ReadAll((<-fetch(c, "1", preview.FetchItem())).GetBody(preview))))
}

func idle(c *client.Client) {
	updates, stop, done := make(chan client.Update, 100), make(chan struct{}), make(chan error)
	c.Updates = updates
	go func() { done <- c.Idle(stop, nil) }()
	other := connect()
	check(other.Append("INBOX", []string{imap.DraftFlag}, time.Now(), bytes.NewBufferString("Subject: New\r\n\r\nHello\r\n")))
	check(other.Logout())
	for update := range updates {
		if _, ok := update.(*client.MailboxUpdate); ok {
			break
		}
	}
	close(stop)
	check(<-done)
	saw["countAfterIdle"] = c.Mailbox().Messages
}

func fetch(c *client.Client, uids string, items ...imap.FetchItem) chan *imap.Message {
	messages := make(chan *imap.Message, 100)
	check(c.UidFetch(set(uids), items, messages))
	return messages
}

func set(text string) *imap.SeqSet {
	return must(imap.ParseSeqSet(text))
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
