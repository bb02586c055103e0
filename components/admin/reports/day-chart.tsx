import type { ReactNode } from "react";
import { counted, formatCount } from "../../organise/wording.ts";
import { Table } from "./table.tsx";
import { fullDay, shortDay } from "./wording.ts";

/** The minimum height of a bar, out of 100, so that one failure among thousands still shows. */
const LEAST_BAR = 1.5;

const LOWER_COLOURS = {
  danger: { swatch: "bg-danger", bar: "fill-danger" },
  warning: { swatch: "bg-warning", bar: "fill-warning" },
};

interface Tally {
  passed: number;
  failed: number;
}

interface DayChartProps {
  tally: Tally & { days: (Tally & { day: string })[] };
  /** What is counted, such as "message". */
  noun: string;
  /** The word for those that did not fail. */
  passedLabel: string;
  failedLabel?: string;
  /** The colour of the failures. `warning` is for counts that are unwelcome but are not errors, such as junk. */
  failedTone?: keyof typeof LOWER_COLOURS;
}

/** The top of the scale: 2, 4, 6, 8 or 10 times a power of ten, so that its half is a round number too. */
function scaleFor(highest: number): number {
  const step = 2 * 10 ** Math.max(0, Math.ceil(Math.log10(highest)) - 1);
  return Math.max(1, Math.ceil(highest / step)) * step;
}

interface TotalProps {
  label: string;
  count: number;
  perMille: number;
  swatch: string;
}

function Total({ label, count, perMille, swatch }: TotalProps): ReactNode {
  return (
    <div>
      <dt className="flex items-center gap-1.5 text-[13px] text-muted">
        <span aria-hidden className={`size-2.5 rounded-xs ${swatch}`} />
        {label}
      </dt>
      <dd className="tabular-nums">
        <span className="text-xl font-semibold tracking-tight">{formatCount(count)}</span>{" "}
        <span className="text-muted">{perMille / 10}%</span>
      </dd>
    </div>
  );
}

/** Stacked bars. Failures stand on the axis, where they are easiest to compare, and are the stronger shade. */
export function DayChart(props: DayChartProps): ReactNode {
  const { tally, noun, passedLabel, failedLabel = "Failed", failedTone = "danger" } = props;
  const { passed, failed, days } = tally;
  const colours = LOWER_COLOURS[failedTone];
  const top = scaleFor(Math.max(...days.map((day) => day.passed + day.failed)));
  const heightOf = (count: number): number => (count === 0 ? 0 : Math.max(LEAST_BAR, (100 * count) / top));
  const describe = (each: Tally): string =>
    `${counted(each.passed, noun)} ${passedLabel.toLowerCase()}, ${formatCount(each.failed)} ${failedLabel.toLowerCase()}`;
  // Rounded down, so that 100% means that nothing failed.
  const passedPerMille = Math.floor((1000 * passed) / (passed + failed));
  const marks = days.filter((_, at) => [0, Math.floor(days.length / 2), days.length - 1].includes(at));
  return (
    <>
      <dl className="flex flex-wrap gap-x-10 gap-y-2">
        <Total label={passedLabel} count={passed} perMille={passedPerMille} swatch="bg-accent/65" />
        <Total label={failedLabel} count={failed} perMille={1000 - passedPerMille} swatch={colours.swatch} />
      </dl>
      <div className="mt-2 grid grid-cols-[auto_minmax(0,1fr)] gap-x-2 gap-y-1.5 text-xs text-muted tabular-nums">
        <div aria-hidden className="-my-2 flex flex-col justify-between text-right">
          {[top, top / 2, 0].map((value) => (
            <span key={value}>{value.toLocaleString("en", { notation: "compact" })}</span>
          ))}
        </div>
        <svg
          role="img"
          aria-label={`By day: ${describe({ passed, failed })}`}
          viewBox={`0 0 ${days.length} 100`}
          preserveAspectRatio="none"
          className="h-40 w-full overflow-visible"
        >
          <path
            d={[0, 50, 100].map((y) => `M0 ${y}H${days.length}`).join("")}
            vectorEffect="non-scaling-stroke"
            className="stroke-line"
          />
          {days.map((day, at) => {
            const [lower, upper] = [heightOf(day.failed), heightOf(day.passed)];
            return (
              <g key={day.day} className="group">
                <title>{`${fullDay(day.day)}: ${describe(day)}`}</title>
                <rect x={at} width={1} height={100} className="fill-transparent group-hover:fill-ink/5" />
                <rect x={at + 0.15} y={100 - lower - upper} width={0.7} height={upper} className="fill-accent/65" />
                <rect x={at + 0.15} y={100 - lower} width={0.7} height={lower} className={colours.bar} />
              </g>
            );
          })}
        </svg>
        <div aria-hidden className="col-start-2 flex justify-between">
          {marks.map(({ day }) => (
            <span key={day}>{shortDay(day)}</span>
          ))}
        </div>
      </div>
      <details>
        <summary className="mb-2 w-fit rounded-sm text-[13px] text-muted hover:text-ink">Figures by day</summary>
        <Table
          label={`${noun}s by day`}
          columns={[{ title: "Day" }, { title: passedLabel, isNumber: true }, { title: failedLabel, isNumber: true }]}
          rows={days
            .filter((day) => day.passed + day.failed > 0)
            .map((day) => ({
              key: day.day,
              cells: [fullDay(day.day), formatCount(day.passed), formatCount(day.failed)],
            }))}
        />
      </details>
    </>
  );
}
