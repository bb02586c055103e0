import clsx from "clsx";
import { CircleAlert, X } from "lucide-react";
import type { ReactNode } from "react";
import type { Address } from "../../../server/mail/compose/types.ts";
import { formatAddress } from "./address-list.ts";

interface ChipProps {
  person: Address;
  isBad: boolean;
  onEdit(): void;
  onRemove(): void;
}

/**
 * One recipient in an address field. Its buttons are not tab stops: the arrow keys reach the chip from the text input.
 */
export function RecipientChip({ person, isBad, onEdit, onRemove }: ChipProps): ReactNode {
  const whole = formatAddress(person);
  return (
    <li
      className={clsx(
        "flex h-6 max-w-full items-center rounded-full text-[13px] has-focus-visible:outline-2 has-focus-visible:outline-accent max-md:h-8",
        isBad ? "bg-danger-soft text-danger" : "bg-ink/8",
      )}
    >
      <button
        type="button"
        data-chip
        tabIndex={-1}
        title={whole}
        aria-label={`Edit ${whole}${isBad ? ", which is not valid" : ""}`}
        onClick={onEdit}
        onKeyDown={({ key }) => (key === "Backspace" || key === "Delete") && onRemove()}
        className="flex h-full min-w-0 items-center gap-1 pl-2.5 outline-none"
      >
        {isBad && <CircleAlert aria-hidden className="size-3.5 shrink-0" />}
        <bdi className="truncate">{isBad ? person.address : person.name || person.address}</bdi>
      </button>
      <button
        type="button"
        tabIndex={-1}
        aria-label={`Remove ${person.address}`}
        onClick={onRemove}
        className="grid h-full w-6 shrink-0 place-items-center rounded-full text-muted hover:text-ink"
      >
        <X aria-hidden className="size-3" />
      </button>
    </li>
  );
}
