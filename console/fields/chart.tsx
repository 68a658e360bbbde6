import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { formatCount } from "../../schemas/figures.js";
import { formatNumber } from "../format.js";
import type { Bar, Summary } from "./summary.js";

const HEIGHT = 300;
const FONT = "12px system-ui, sans-serif";
const WHOLE_STEPS = Array.from({ length: 13 }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power)).flat();
const compact = new Intl.NumberFormat("en-US", { notation: "compact" });

/** A canvas cannot use the style sheet's variables, so they are read at each draw. */
const colour = (name: string) => (): string => getComputedStyle(document.documentElement).getPropertyValue(name);

/** Bars stand at 0, 1, 2 and so on, since months and years differ in length. A tick names the start of its bar. */
function optionsFor({ kind, bars }: Summary, width: number, onPoint: (bar?: Bar) => void): uPlot.Options {
  const tickOf = (bar?: Bar): string => (!bar ? "" : kind === "date" ? bar.label : formatNumber(bar.start));
  const tickWidth = 28 + 7 * Math.max(...bars.map((bar) => tickOf(bar).length));
  const axis = { stroke: colour("--muted"), font: FONT, incrs: WHOLE_STEPS };
  const line = { stroke: colour("--line"), width: 1 };
  return {
    width,
    height: HEIGHT,
    padding: [12, tickWidth / 2 - 12, 0, Math.max(tickWidth / 2 - 58, 0)],
    legend: { show: false },
    cursor: { x: false, y: false, points: { show: false }, drag: { x: false, y: false } },
    scales: {
      x: { time: false, range: [0, bars.length] },
      y: { range: (_plot, _min, max) => [0, Math.max(max, 1) * 1.05] },
    },
    axes: [
      {
        ...axis,
        size: 32,
        space: tickWidth,
        grid: { show: false },
        ticks: { ...line, size: 5 },
        values: (_plot, ticks) => ticks.map((at) => tickOf(bars[at])),
      },
      { ...axis, size: 44, grid: line, ticks: { show: false }, values: (_plot, ticks) => ticks.map(compact.format) },
    ],
    series: [
      {},
      {
        fill: colour("--bar"),
        width: 0,
        points: { show: false },
        paths: uPlot.paths.bars?.({ align: 1, size: [1, Number.POSITIVE_INFINITY], gap: 1 }),
      },
    ],
    hooks: {
      setCursor: [
        (plot) => {
          const { left = -1 } = plot.cursor;
          onPoint(left < 0 ? undefined : bars[Math.floor(plot.posToVal(left, "x"))]);
        },
      ],
    },
  };
}

export function Chart({ summary }: { summary: Summary }): VNode {
  const box = useRef<HTMLDivElement>(null);
  const [pointedAt, setPointedAt] = useState<Bar>();

  useLayoutEffect(() => {
    const element = box.current as HTMLDivElement;
    const data: uPlot.AlignedData = [summary.bars.map((_, at) => at), summary.bars.map(({ count }) => count)];
    const plot = new uPlot(optionsFor(summary, element.clientWidth, setPointedAt), data, element);
    const resizes = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizes.observe(element);
    const darkMode = matchMedia("(prefers-color-scheme: dark)");
    darkMode.onchange = () => plot.redraw();
    return () => {
      darkMode.onchange = null;
      resizes.disconnect();
      plot.destroy();
    };
  }, [summary]);

  return (
    <>
      <div ref={box} class="chart" role="img" aria-label={`${summary.caption}. The table below has its figures.`} />
      <p class="readout muted">
        {pointedAt && (
          <>
            {pointedAt.label}: <strong>{formatCount(pointedAt.count)}</strong>
          </>
        )}
      </p>
    </>
  );
}
