import type { QueueSelection } from "../../../server/outbound/queue/selection.ts";
import type { ServerAction } from "../../settings/call.ts";

/** A selection as the browser sends it. */
export type Selection = Omit<QueueSelection, "ids"> & { ids?: number[] };

export interface QueueActions {
  retry: ServerAction<Selection>;
  hold: ServerAction<Selection>;
  release: ServerAction<Selection>;
  drop: ServerAction<{ id: number; bounce: boolean }>;
  dropSelected: ServerAction<{ selection: Selection; tell: boolean }>;
}
