export type Cell = string | number | null;
/** The keys are the columns' headings. */
export type Row = Record<string, Cell>;
export type Target = { atLeast: number } | { atMost: number } | { under: number };

interface Table {
  title: string;
  rows: Row[];
}

/** Returns the "Target" and "Met" cells for a figure. Both are empty if there is no target or no figure. */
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

/** Formats a cell. Integers and numbers from 100 up are shown whole, and others with three significant digits. */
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

  /** Prints and records a table, leaving out of the print any column that is empty. */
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

/** Prints a progress line on standard error, so that standard output can be redirected to a file of tables. */
export function progress(doing: string): void {
  console.error(`[${Math.round(process.uptime())} s] ${doing}`);
}
