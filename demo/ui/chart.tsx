import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Drawing, Picture } from "./drawing.js";
import type { Plot } from "./plot.js";

/** Charts are drawn one at a time, with a turn for the page between them. Their code loads with the first. */
let turn: Promise<unknown> = Promise.resolve();

function Canvas({ drawing, height }: { drawing: Drawing; height: number }): JSX.Element {
  const [host, plot] = [useRef<HTMLDivElement>(null), useRef<Plot | undefined>(undefined)];
  useEffect(() => {
    let isWanted = true;
    const draw = async (): Promise<void> => {
      const { Plot } = await import("./plot.js");
      if (!isWanted || !host.current) return;
      (plot.current ??= new Plot(host.current, height)).draw(drawing);
      await new Promise((resolve) => setTimeout(resolve));
    };
    turn = turn.then(draw, draw);
    return () => void (isWanted = false);
  }, [drawing]);
  useEffect(() => () => plot.current?.close(), []);
  return <div ref={host} />;
}

interface ChartProps {
  title: string;
  about: string;
  picture: Picture | undefined;
  height?: number;
  children?: ComponentChildren;
}

export function Chart({ title, about, picture = "", height = 240, children }: ChartProps): JSX.Element {
  return (
    <figure class="card">
      <figcaption>
        <h2>{title}</h2>
        <p>{about}</p>
      </figcaption>
      <div class="chart">
        {typeof picture === "string" ? (
          <p class="muted">{picture}</p>
        ) : (
          <Canvas drawing={picture} height={height} />
        )}
      </div>
      {children}
    </figure>
  );
}
