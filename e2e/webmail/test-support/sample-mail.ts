import type { Letter } from "./letters.ts";

const SEEN = ["\\Seen"];

/** An invented inbox, for the accessibility checks and the README's picture. Oldest first. */
export function sampleMail(me: string): Letter[] {
  const ago = (hours: number) => new Date(Date.now() - hours * 3_600_000);
  const read = (hours: number, from: string, subject: string, body: string, more: Partial<Letter> = {}): Letter => {
    const address = `${from.toLowerCase().replace(/\W+/g, ".")}@example.net`;
    return { date: ago(hours), from: `${from} <${address}>`, subject, body, flags: SEEN, ...more };
  };
  const plan = "Planting plan for the walled garden";
  return [
    read(170, "Town Library", "Two books are ready to collect", "We will hold them at the front desk until Friday."),
    read(150, "Jonas Weber", "Photos from the ridge walk", "The cloud lifted just as we reached the cairn.", {
      attachment: "route.csv",
    }),
    read(121, "Harbour Ferries", "Your crossing on the 14th", "Boarding closes twenty minutes before we sail.", {
      flags: [...SEEN, "Travel"],
    }),
    read(98, "Noor Haddad", "Choir moves to Thursdays", "The hall has a new boiler, and we have a new evening."),
    read(75, "Millbrook Seeds", "Order 4471 is on its way", "Broad beans, sweet peas and one ball of twine.", {
      flags: [...SEEN, "Garden"],
    }),
    read(52, "Ines Duarte", plan, "I measured the south wall: 18 metres, in sun until four.", {
      id: "plan",
      flags: [...SEEN, "Garden"],
    }),
    read(50, "Kenji Mori", "Minutes of the allotment meeting", "We agreed on the water butts. The gate can wait.", {
      attachment: "costs.csv",
    }),
    read(47, "Pat", `Re: ${plan}`, "Room for three pears, then. Would a fig be too much?", {
      id: "fig",
      replyTo: "plan",
      from: `Pat Lindqvist <${me}>`,
      to: "Ines Duarte <ines.duarte@example.net>",
      mailbox: "Sent",
    }),
    read(30, "Ada Vale", "Lunch on Sunday?", "Bring nothing but the dog. Well, perhaps that lemon cake.", {
      flags: [...SEEN, "\\Flagged"],
    }),
    read(27, "Tom Okafor", `Re: ${plan}`, "A fig is fine if we box in its roots. I have spare slabs.", {
      id: "slabs",
      replyTo: "fig",
    }),
    read(6, "Old Mill Guesthouse", "Your room for two nights", "The key is under the blue pot if you come in late.", {
      flags: [...SEEN, "Travel"],
    }),
    read(
      3,
      "Ines Duarte",
      `Re: ${plan}`,
      [
        "Then it is settled. From the gate, along the south wall:",
        "",
        "  1. Three pears, trained flat, four metres apart",
        "  2. The fig in the warm corner, in Tom's box of slabs",
        "  3. Lavender and chives along the path, for the bees",
        "",
        "The nursery can deliver on Saturday morning. If we start at nine we should be done by lunch. The list and the prices are attached.",
        "",
        "Ines",
        "",
        "Tom Okafor wrote:",
        "> A fig is fine if we box in its roots. I have spare slabs.",
      ].join("\n"),
      {
        replyTo: "slabs",
        attachment: "nursery-order.csv",
        to: `Pat Lindqvist <${me}>, Tom Okafor <tom.okafor@example.net>`,
      },
    ),
    read(
      2,
      "Mira Castell",
      "Draft of the spring newsletter",
      "Could you read page two before it goes to the printer?",
      { flags: [] },
    ),
    read(0.4, "Sam Achebe", "Ladder is back in your shed", "Thank you! The gutter held an entire tennis ball.", {
      flags: [],
    }),
  ];
}
