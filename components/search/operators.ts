interface Operator {
  /** What choosing it adds to the search. */
  insert: string;
  example: string;
  meaning: string;
}

export const OPERATORS: readonly Operator[] = [
  { insert: "from:", example: "from:ada", meaning: "Sender" },
  { insert: "to:", example: "to:kim", meaning: "Recipient" },
  { insert: "cc:", example: "cc:kim", meaning: "Copied to" },
  { insert: "subject:", example: "subject:rota", meaning: "In the subject" },
  { insert: "in:", example: "in:archive", meaning: "In a mailbox" },
  { insert: "label:", example: "label:work", meaning: "With a label" },
  { insert: "is:unread ", example: "is:unread", meaning: "Or read, starred" },
  { insert: "has:attachment ", example: "has:attachment", meaning: "With a file" },
  { insert: "filename:", example: "filename:pdf", meaning: "A file's name" },
  { insert: "after:", example: "after:2025-01-31", meaning: "From that day" },
  { insert: "before:", example: "before:2025-06-01", meaning: "Until that day" },
  { insert: "larger:", example: "larger:5M", meaning: "By size" },
  { insert: '"', example: '"village hall"', meaning: "Exact phrase" },
  { insert: "-", example: "-newsletter", meaning: "Without" },
  { insert: "OR ", example: "tea OR coffee", meaning: "Either" },
];
