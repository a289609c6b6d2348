// The processes as a chain of boxes: each one's load, its corner-turn memory's fill, and the queue behind it.

import { byId, drawing, fixed, html, label, svg } from "./dom.js";

const [WIDTH, GAP, HEIGHT] = [370, 11, 96];
const HEAVY_LOAD = 0.85;

export function showPipeline({ stages = [], warnings = [], title }) {
  const side = (WIDTH - 2 - GAP * (stages.length - 1)) / stages.length;
  const bar = (x, y, share, colour) => [
    svg("rect", { class: "trough", x: x + 5, y, width: side - 10, height: 5, rx: 2 }),
    svg("rect", { class: `solid ${colour}`, x: x + 5, y, width: (side - 10) * share, height: 5, rx: 2 }),
  ];
  const boxes = stages.map((stage, n) => {
    const x = 1 + n * (side + GAP);
    const middle = x + side / 2;
    const trouble = stage.restarts ? `restart ${stage.restarts}` : stage.malformed ? `${stage.malformed} bad` : "";
    return svg(
      "g",
      {},
      svg("rect", { class: `box ${trouble || !stage.is_up ? "red" : ""}`, x, y: 1, width: side, height: 78, rx: 5 }),
      label(middle, 16, stage.name, "middle", "name"),
      stage.is_up && [
        bar(x, 24, stage.load, stage.load > HEAVY_LOAD ? "red" : "green"),
        label(middle, 41, fixed(100 * stage.load, 0, "%"), "middle"),
        stage.memory && [stage.fill !== null && bar(x, 53, stage.fill, "blue"), label(middle, 70, stage.memory, "middle")],
      ],
      label(middle, 92, trouble || fixed(stage.peak_rss_mb, 0, " MB"), "middle"),
      n < stages.length - 1 &&
        svg("path", { class: `solid ${stage.queued > 0.5 && stage.name !== "ins" ? "amber" : ""}`, d: `M${x + side + 3} 36l6 4l-6 4z` }),
    );
  });
  const nothing = title ? html("p", {}, "No pipeline to show.") : "";
  byId("pipeline").replaceChildren(stages.length ? drawing(WIDTH, HEIGHT, boxes) : nothing);
  byId("warnings").replaceChildren(...warnings.map((text) => html("li", {}, text)));
}
