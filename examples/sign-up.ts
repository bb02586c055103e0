import { createTransport } from "nodemailer";

/** Stands for the code under test. It knows only where its mail server is. */
export async function sendWelcome(smtp: { host: string; port: number }, to: string): Promise<void> {
  const link = `https://shop.example/confirm?user=${encodeURIComponent(to)}&code=4711`;
  // The sandbox offers STARTTLS with a self-signed certificate, which Nodemailer would refuse.
  await createTransport({ ...smtp, ignoreTLS: true }).sendMail({
    from: "The Shop <hello@shop.example>",
    to,
    subject: "Confirm your address",
    text: `Welcome!\nConfirm your address at ${link}\n`,
    html: `<h1>Welcome!</h1><p><a href="${link.replaceAll("&", "&amp;")}">Confirm your address</a></p>`,
    attachments: [{ filename: "terms.txt", content: "Be kind." }],
  });
}
