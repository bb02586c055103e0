import type { ReactNode } from "react";
import { counted } from "../organise/wording.ts";
import { Button } from "../ui/button.tsx";

interface MeterProps {
  label: string;
  fraction: number;
  secondsLeft: number | null;
  detail: string;
  onCancel(): void;
}

export function Meter({ label, fraction, secondsLeft, detail, onCancel }: MeterProps): ReactNode {
  const percent = Math.floor(fraction * 100);
  return (
    <div className="flex flex-col gap-2">
      <div className="flex items-center justify-between gap-3">
        <span className="min-w-0 font-medium wrap-anywhere">{label}</span>
        <Button size="small" onClick={onCancel}>
          Cancel
        </Button>
      </div>
      <div
        role="progressbar"
        aria-label={label}
        aria-valuenow={percent}
        className="h-1.5 overflow-hidden rounded-full bg-line"
      >
        <div className="h-full rounded-full bg-accent transition-[width]" style={{ width: `${percent}%` }} />
      </div>
      <p className="text-[13px] text-muted tabular-nums">
        {[`${percent}%`, detail, secondsLeft !== null && timeLeft(secondsLeft)].filter(Boolean).join(" · ")}
      </p>
    </div>
  );
}

function timeLeft(seconds: number): string {
  if (seconds < 55) return `about ${Math.max(5, Math.ceil(seconds / 5) * 5)} seconds left`;
  const minutes = Math.round(seconds / 60);
  return `about ${minutes < 100 ? counted(minutes, "minute") : counted(Math.round(minutes / 60), "hour")} left`;
}
