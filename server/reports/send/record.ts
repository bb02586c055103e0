import type { DmarcEvaluation, DmarcPolicy, SenderChecks } from "../../sender-checks/types.ts";

/** One record of an outgoing aggregate report, without its count. It is stored as JSON. */
export interface EvaluationRecord
  extends Pick<SenderChecks, "spf" | "dkim">,
    Pick<DmarcEvaluation, "aligned" | "overrides"> {
  address: string;
  author: string;
  /** Whether the envelope sender was empty, so that SPF was checked for the HELO name. */
  isBounce: boolean;
  /** `pass` is for mail that passed under a policy other than `none`. */
  disposition: DmarcPolicy | "pass";
}

export interface CountedRecord {
  record: EvaluationRecord;
  count: number;
}
