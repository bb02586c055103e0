export type Cell = string | number | null;
/** The keys are the columns' headings. */
export type Row = Record<string, Cell>;
export type Target = { atLeast: number } | { atMost: number } | { under: number };

interface Table {
  title: string;
  rows: Row[];
}

/** The columns that say what a figure should be, and whether it is. */
export function judged(figure: number | null, target: Target | undefined): Row {
  if (!target || figure === null) return { Target: null, Met: null };
  const [goal, isMet] =
    "atLeast" in target
      ? [`≥ ${target.atLeast}`, figure >= target.atLeast]
      : "atMost" in target
        ? [`≤ ${target.atMost}`, figure <= target.atMost]
        : [`< ${target.under}`, figure < target.under];
  return { Target: goal, Met: isMet ? "yes" : "**no**" };
}

/** Three digits, or as many as the whole part has. */
export function written(cell: Cell | undefined): string {
  if (typeof cell !== "number") return cell ?? "";
  if (Number.isInteger(cell) || Math.abs(cell) >= 100) return Math.round(cell).toLocaleString("en");
  return cell.toLocaleString("en", { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
}

/** Prints Markdown on standard output as the figures come, and keeps them for `--json`. */
export class Report {
  readonly notes: string[] = [];
  readonly tables: Table[] = [];

  note(text: string): void {
    this.notes.push(text);
    console.log(`${text}\n`);
  }

  /** A column with nothing in it is left out. */
  table(title: string, rows: Row[]): void {
    if (rows.length === 0) return;
    this.tables.push({ title, rows });
    const columns = [...new Set(rows.flatMap(Object.keys))].flatMap((heading) => {
      const cells = rows.map((row) => written(row[heading]));
      if (cells.every((cell) => cell === "")) return [];
      const width = Math.max(3, heading.length, ...cells.map((cell) => cell.length));
      const isNumeric = rows.some((row) => typeof row[heading] === "number");
      const rule = isNumeric ? ":".padStart(width, "-") : "-".repeat(width);
      return [[heading, rule, ...cells].map((cell) => (isNumeric ? cell.padStart(width) : cell.padEnd(width)))];
    });
    const lines = columns[0]?.map((_, line) => `| ${columns.map((column) => column[line]).join(" | ")} |`) ?? [];
    console.log(`### ${title}\n\n${lines.join("\n")}\n`);
  }
}

/** On standard error, so that the tables can go to a file. */
export function progress(doing: string): void {
  console.error(`[${Math.round(process.uptime())} s] ${doing}`);
}
