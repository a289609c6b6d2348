// How each quantity is named and coloured.

const GREYS = [[0, 0, 0], [255, 255, 255]];
const TINTS = [[40, 100, 60], [120, 165, 85], [220, 205, 130], [170, 115, 70], [250, 245, 240]];
export const UNKNOWN = [40, 70, 140];

export const QUANTITIES = {
  level_db: { name: "", unit: " dB", digits: 1, title: "dB", stops: GREYS },
  coherence: { name: "coherence ", unit: "", digits: 3, title: "coherence", stops: GREYS, hasUnknown: true },
  height_m: { name: "height ", unit: " m", digits: 2, title: "height (m)", stops: TINTS, hasUnknown: true },
};

const packed = ([red, green, blue]) => 0xff000000 + (Math.round(blue) << 16) + (Math.round(green) << 8) + Math.round(red);

// The pixel for each of a picture's 256 codes, when its colours run from `low` to `high`.
export function palette({ quantity, scale }, [low, high]) {
  const { stops, hasUnknown } = QUANTITIES[quantity];
  return Uint32Array.from({ length: 256 }, (_, code) => {
    const share = Math.min(Math.max((scale.floor + code * scale.step - low) / (high - low), 0), 1);
    const below = Math.min(Math.floor(share * (stops.length - 1)), stops.length - 2);
    const beyond = share * (stops.length - 1) - below;
    const colour = stops[below].map((value, part) => value + beyond * (stops[below + 1][part] - value));
    return packed(hasUnknown && !code ? UNKNOWN : colour);
  });
}
