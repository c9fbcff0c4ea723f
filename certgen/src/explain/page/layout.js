// Draws a control-flow graph in layers. An edge that skips layers goes through a waypoint in each,
// which it shares with the other edges to its target.

const BOX_HEIGHT = 24, LAYER_HEIGHT = 54, SPACING = 14, MARGIN = 28;
const SWEEPS = { ordering: 7, straightening: 6 };

// The blocks in reverse postorder, with those that the entry does not reach at the end.
function ordered(blocks) {
  const seen = new Set([0]), finished = [], stack = [[0, [...blocks[0].to]]];
  while (stack.length) {
    const [block, rest] = stack.at(-1), next = rest.pop();
    if (next === undefined) {
      finished.push(block);
      stack.pop();
    } else if (!seen.has(next)) {
      seen.add(next);
      stack.push([next, [...blocks[next].to]]);
    }
  }
  const unreached = [...blocks.keys()].filter((block) => !seen.has(block));
  return { order: finished.reverse().concat(unreached), reached: seen };
}

// Moves the boxes of a layer as little as it can from where they want to be, so that none overlap.
function separate(layer) {
  const runs = [];
  let offset = 0;
  for (const box of layer) {
    box.offset = offset + box.width / 2;
    offset += box.width + SPACING;
    let run = { sum: box.x - box.offset, boxes: [box] };
    while (runs.length && runs.at(-1).sum / runs.at(-1).boxes.length > run.sum / run.boxes.length) {
      const left = runs.pop();
      run = { sum: left.sum + run.sum, boxes: left.boxes.concat(run.boxes) };
    }
    runs.push(run);
  }
  for (const { sum, boxes } of runs) {
    for (const box of boxes) box.x = sum / boxes.length + box.offset;
  }
}

function route(blocks, boxes, order, layers) {
  const waypoints = new Map(), pieces = [];
  const link = (from, to, back, last) => {
    const [upper, lower] = from.layer < to.layer ? [from, to] : [to, from];
    if (upper.layer < lower.layer) {
      upper.below.push(lower);
      lower.above.push(upper);
    }
    pieces.push({ from, to, back, last });
  };
  for (const source of order) {
    for (const target of new Set(blocks[source].to)) {
      const end = boxes[target], back = end.layer <= boxes[source].layer;
      let from = boxes[source], joined = false;
      // An edge that goes back starts and ends beside its blocks.
      const way = back ? [from.layer, end.layer - 1, -1] : [from.layer + 1, end.layer, 1];
      for (let layer = way[0]; layer !== way[1] && !joined; layer += way[2]) {
        const key = `${target} ${layer} ${back}`;
        joined = waypoints.has(key);
        if (!joined) {
          const beside = layer === from.layer ? from : layer === end.layer ? end : null;
          waypoints.set(key, { layer, width: 0, x: 0, above: [], below: [], beside });
          layers[layer].push(waypoints.get(key));
        }
        link(from, waypoints.get(key), back, false);
        from = waypoints.get(key);
      }
      if (!joined) link(from, end, back, true);
    }
  }
  return pieces;
}

// The first sweeps order each layer by the one before it. The others keep the order, and straighten
// the edges.
function arrange(layers) {
  for (let sweep = 0; sweep < SWEEPS.ordering + SWEEPS.straightening; sweep++) {
    const down = sweep % 2 === 0, ordering = sweep < SWEEPS.ordering;
    if (sweep === SWEEPS.ordering) {
      for (const layer of layers) {
        layer.forEach((box) => (box.x = 0));
        separate(layer);
      }
    }
    for (const layer of down ? layers : [...layers].reverse()) {
      for (const box of layer) {
        const near = !ordering ? box.above.concat(box.below) : down ? box.above : box.below;
        if (ordering && box.beside) box.x = box.beside.x + 1;
        else if (near.length) box.x = near.reduce((sum, other) => sum + other.x, 0) / near.length;
      }
      if (ordering) layer.sort((a, b) => a.x - b.x);
      separate(layer);
    }
  }
}

function curve({ from, to, back }) {
  const half = BOX_HEIGHT / 2;
  if (from.layer === to.layer) {
    const [box, point, y] = from.width ? [from, to, 5] : [to, from, -5];
    const edge = box.x + (point.x > box.x ? 1 : -1) * box.width / 2, bend = `${point.x} ${box.y + y}`;
    return from.width ? `M${edge} ${box.y + y}Q${bend} ${point.x} ${box.y}` : `M${point.x} ${box.y}Q${bend} ${edge} ${box.y + y}`;
  }
  const way = back ? -1 : 1, start = from.y + way * half, end = to.y - way * half, middle = (start + end) / 2;
  const entry = to.x + Math.max(-to.width / 3, Math.min(to.width / 3, (from.x - to.x) / 5));
  const lead = `M${from.x} ${from.width ? start : from.y}V${start}`;
  return `${lead}C${from.x} ${middle} ${entry} ${middle} ${entry} ${end}${to.width ? "" : `V${to.y}`}`;
}

// `widths` has the width of each block's box. Gives the centre of each box, and the edges as paths.
function layOut(blocks, widths) {
  const { order, reached } = ordered(blocks), position = [], layers = [];
  order.forEach((block, at) => (position[block] = at));
  const boxes = widths.map((width, block) => ({ layer: 0, width, x: 0, above: [], below: [], reached: reached.has(block) }));
  for (const block of order) {
    (layers[boxes[block].layer] ??= []).push(boxes[block]);
    for (const target of blocks[block].to.filter((target) => position[target] > position[block])) {
      boxes[target].layer = Math.max(boxes[target].layer, boxes[block].layer + 1);
    }
  }
  const pieces = route(blocks, boxes, order, layers);
  arrange(layers);
  const all = layers.flat();
  const left = all.reduce((least, box) => Math.min(least, box.x - box.width / 2), Infinity);
  let width = 0;
  for (const box of all) {
    box.x = Math.round(box.x - left + MARGIN);
    box.y = MARGIN + box.layer * LAYER_HEIGHT;
    width = Math.max(width, box.x + box.width / 2 + MARGIN);
  }
  const edges = pieces.map((piece) => ({ path: curve(piece), back: piece.back, last: piece.last }));
  return { boxes, edges, width, height: 2 * MARGIN + (layers.length - 1) * LAYER_HEIGHT };
}
