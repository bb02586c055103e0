import com.sun.mail.imap.*;
import java.io.*;
import java.nio.charset.StandardCharsets;
import java.security.*;
import java.security.cert.CertificateFactory;
import java.util.*;
import java.util.concurrent.*;
import java.util.stream.*;
import javax.mail.*;
import javax.mail.event.*;
import javax.mail.internet.*;
import javax.mail.search.*;
import javax.net.ssl.*;

/** Reads and files mail as a Java application does. Prints what it saw, a "name=value" a line. */
public class JavaMailClient {
  static final PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);

  public static void main(String[] arguments) throws Exception {
    Session session = Session.getInstance(properties());
    try (Store store = session.getStore("imap")) {
      store.connect("localhost", System.getenv("IMAP_USER"), System.getenv("IMAP_PASSWORD"));
      saw("mailboxes", Stream.of(store.getDefaultFolder().list("*")).map(Folder::getFullName).sorted().toList());
      IMAPFolder inbox = (IMAPFolder) store.getFolder("INBOX");
      saw("unread", inbox.getUnreadMessageCount());
      inbox.open(Folder.READ_WRITE, ResyncData.CONDSTORE);
      var known = new ResyncData(inbox.getUIDValidity(), inbox.getHighestModSeq());
      read(inbox);
      file(inbox, store.getFolder("Büro/2020"));
      idle(inbox, session);
      inbox.close(false);

      for (MailEvent event : inbox.open(Folder.READ_ONLY, known)) {
        if (event instanceof MessageVanishedEvent vanished) saw("vanished", Arrays.toString(vanished.getUIDs()));
      }
    }
  }

  static void read(IMAPFolder inbox) throws Exception {
    Message[] messages = inbox.getMessages();
    var profile = new FetchProfile();
    profile.add(FetchProfile.Item.ENVELOPE);
    profile.add(FetchProfile.Item.CONTENT_INFO);
    profile.add(FetchProfile.Item.FLAGS);
    profile.add(UIDFolder.FetchProfileItem.UID);
    profile.add("X-Priority");
    inbox.fetch(messages, profile);

    saw("subject", messages[0].getSubject());
    saw("sender", ((InternetAddress) messages[0].getFrom()[0]).getPersonal());
    saw("text", messages[0].getContent().toString().strip());
    saw("group", Arrays.toString(((InternetAddress) messages[1].getAllRecipients()[0]).getGroup(true)));
    // JavaMail fetches a part in ranges of 16 KiB, and trusts the size in BODYSTRUCTURE.
    BodyPart attachment = ((Multipart) messages[1].getContent()).getBodyPart(1);
    saw("filename", attachment.getFileName());
    byte[] digest = MessageDigest.getInstance("SHA-256").digest(attachment.getInputStream().readAllBytes());
    saw("attachment", HexFormat.of().formatHex(digest));
    Message forwarded = (Message) ((Multipart) messages[2].getContent()).getBodyPart(1).getContent();
    saw("forwarded", forwarded.getSubject() + ": " + forwarded.getContent().toString().strip());

    // ASCII only: after ENABLE UTF8=ACCEPT, JavaMail 1.6.5 sends other text as Latin-1, which RFC 6855 §3 has us refuse.
    saw("found", numbers(inbox.search(new OrTerm(new SubjectTerm("K\u00d6LN"), new FromStringTerm("billing")))));
    saw("sorted", numbers(inbox.getSortedMessages(new SortTerm[] {SortTerm.REVERSE, SortTerm.SIZE})));
  }

  static void file(IMAPFolder inbox, Folder target) throws Exception {
    target.create(Folder.HOLDS_MESSAGES);
    Message invoice = inbox.getMessageByUID(2);
    invoice.setFlags(new Flags("Paid"), true);
    saw("movedTo", inbox.moveUIDMessages(new Message[] {invoice}, target)[0].uid);
    Message forward = inbox.getMessageByUID(3);
    forward.setFlag(Flags.Flag.DELETED, true);
    inbox.expunge();
  }

  /** A folder that is not open appends over another connection. */
  static void idle(IMAPFolder inbox, Session session) throws Exception {
    var arrived = new CompletableFuture<Message>();
    inbox.addMessageCountListener(new MessageCountAdapter() {
      @Override
      public void messagesAdded(MessageCountEvent event) {
        arrived.complete(event.getMessages()[0]);
      }
    });
    var manager = new IdleManager(session, ForkJoinPool.commonPool());
    manager.watch(inbox);
    byte[] raw = "Subject: New\r\n\r\nHello\r\n".getBytes();
    inbox.getStore().getFolder("INBOX").appendMessages(new Message[] {new MimeMessage(session, new ByteArrayInputStream(raw))});
    saw("arrived", arrived.get().getSubject());
    manager.stop();
  }

  static Properties properties() throws Exception {
    KeyStore trusted = KeyStore.getInstance("PKCS12");
    trusted.load(null, null);
    try (var pem = new FileInputStream(System.getenv("IMAP_CERTIFICATE"))) {
      trusted.setCertificateEntry("postern", CertificateFactory.getInstance("X.509").generateCertificate(pem));
    }
    var trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trusted);
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(null, trust.getTrustManagers(), null);

    var properties = new Properties();
    properties.put("mail.imap.port", System.getenv("IMAP_PORT"));
    properties.put("mail.imap.usesocketchannels", "true");
    properties.put("mail.imap.starttls.required", "true");
    properties.put("mail.imap.ssl.socketFactory", tls.getSocketFactory());
    properties.put("mail.imap.ssl.checkserveridentity", "true");
    return properties;
  }

  static List<Integer> numbers(Message[] messages) {
    return Stream.of(messages).map(Message::getMessageNumber).toList();
  }

  static void saw(String name, Object value) {
    out.println(name + "=" + value);
  }
}
