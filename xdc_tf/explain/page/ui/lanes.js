// Who speaks when: a lane for each person, for the background, and for two at once.
import { clock } from "../state/clock.js";
import { isMended, ownerOf, segmentsAt } from "../state/evidence.js";
import { BACKGROUND } from "../state/names.js";
import { range, sum } from "../state/numbers.js";
import { overlapsOf, secondsIn } from "../state/turns.js";
import { showPerson } from "./badges.js";
import {
  Rows,
  barsPath,
  byId,
  drawAxis,
  element,
  onPress,
  placeLine,
  placeMark,
  scrollWithin,
  setEnabled,
  setPressed,
  setText,
  stamped,
} from "./dom.js";
import { connectNameField, showName } from "./naming.js";
import { watchLane, watchWheel } from "./pointing.js";

const OVERLAPS = "overlaps";
const MOST_LEVEL_BARS = 400;
const LONGEST_VIEW_OF_DOUBTS_SECONDS = 120;
const PIXELS_PER_SECOND_FOR_SEGMENTS = 8;

// In seconds. In a longer view, segments are too small to draw.
export const longestViewOfSegments = () =>
  Math.round(byId("axis").clientWidth / PIXELS_PER_SECOND_FOR_SEGMENTS);

export function connectLanes(page) {
  const { session, listening, viewport, events } = page;
  const box = byId("lanes");
  const rows = new Rows(byId("lane-rows"), (id) =>
    id === OVERLAPS ? stamped("overlap-lane") : makeLane(id, page),
  );
  const eachTrack = (visit) =>
    rows.show(laneIds(page), (row, id) => id === OVERLAPS || visit(row, id));
  let overlaps = [];

  function drawLabels() {
    const { lineup } = session;
    eachTrack((row, id) => {
      showPerson(row, id, lineup);
      showName(row.field, id, lineup);
      const seconds = secondsIn(lineup.turnsOf(id));
      setText(row.time, id === BACKGROUND && !seconds ? "" : clock(seconds));
    });
    overlaps = overlapsOf(lineup.turns);
    setText(rows.get(OVERLAPS).time, clock(secondsIn(overlaps)));
  }

  function drawBars() {
    const { lineup } = session;
    const isClose = Math.round(viewport.length) <= longestViewOfSegments();
    const isInView = ({ start, end }) => end > viewport.start && start < viewport.end;
    const doubtful = new Set(segmentsAt(page.data.doubtful, lineup.origin));
    const marked = viewport.length <= LONGEST_VIEW_OF_DOUBTS_SECONDS ? [...doubtful] : [];
    const segments = (isClose ? lineup.origin.segments : marked).filter(isInView);
    eachTrack((row, id) => {
      row.turns.setAttribute("d", barsPath(lineup.turnsOf(id), viewport));
      if (id === BACKGROUND) row.levels.setAttribute("d", barsPath(levelBars(page), viewport));
      const own = segments.filter((segment) => ownerOf(segment, lineup) === id);
      row.segments.replaceChildren(
        ...own.map((segment) => {
          const mark = element(
            "span",
            {},
            doubtful.has(segment) && !isMended(segment, lineup) ? "?" : "",
          );
          placeMark(mark, segment, viewport);
          return mark;
        }),
      );
    });
    rows.get(OVERLAPS).turns.setAttribute("d", barsPath(overlaps, viewport));
    drawAxis(byId("axis"), viewport);
    Object.assign(box.dataset, { start: viewport.start, end: viewport.end });
  }

  function drawSelection() {
    eachTrack((row, id) => {
      placeMark(row.selected, session.selection?.id === id && session.selection, viewport);
      row.root.classList.toggle("current", id === session.lane);
    });
  }

  function drawAudibility() {
    const { audibility } = listening;
    const heard = audibility.heardIn(session.lineup);
    eachTrack((row, id) => {
      row.root.classList.toggle("unheard", session.lineup.has(id) && !heard.includes(id));
      for (const kind of ["soloed", "muted"]) {
        setPressed(row[kind], audibility[kind].has(id));
        setEnabled(row[kind], session.lineup.has(id));
        row[kind].ariaLabel =
          `${kind === "soloed" ? "Solo" : "Mute"} ${session.lineup.titleOf(id)}`;
      }
    });
  }

  // The view goes along with the sound, unless the user has moved it away from there.
  let wasInView = true;
  events.on("position", (isJump) => {
    if (isJump || wasInView) viewport.reveal(listening.place);
  });
  events.on("position view", () => {
    wasInView = viewport.holds(listening.place);
    placeLine(byId("playhead"), listening.place, viewport);
  });
  events.on("lineup", drawLabels);
  events.on("lineup view", drawBars);
  events.on("lineup view selection", drawSelection);
  events.on("lineup sound", drawAudibility);
  events.on("selection", () => scrollWithin(box, rows.get(session.lane).root));
  watchWheel(box, byId("axis"), viewport);
  watchLane(byId("axis"), null, page);
  addEventListener("resize", () => events.emit("view"));
  // Set once, so that nothing below moves when a person is added or merged.
  box.style.setProperty("--lanes", laneIds(page).length);
}

function laneIds({ session: { lineup }, backgroundLevels }) {
  const background = lineup.hasBackground || backgroundLevels ? [BACKGROUND] : [];
  return [...lineup.people.map(({ id }) => id), ...background, OVERLAPS];
}

function makeLane(id, page) {
  const row = stamped("lane");
  connectNameField(row.field, id, page, row.bars);
  watchLane(row.bars, id, page);
  for (const kind of ["soloed", "muted"])
    onPress(row[kind], () => page.listening.toggleTrack(kind, id));
  return row;
}

function levelBars({ backgroundLevels, viewport: { grid, start, end } }) {
  if (!backgroundLevels) return [];
  const [first, stop] = [grid.cellAt(start), grid.cellAt(end) + 1];
  const size = Math.ceil((stop - first) / MOST_LEVEL_BARS);
  return range(Math.ceil((stop - first) / size)).map((bar) => {
    const from = first + bar * size;
    const levels = backgroundLevels.subarray(from, from + size);
    return { ...grid.spanOf(from, from + size), top: 1 - sum(levels) / (levels.length || 1) / 100 };
  });
}
