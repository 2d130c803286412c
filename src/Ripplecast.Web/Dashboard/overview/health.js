// Everything that is wrong at the moment. The overview says that all is well only if this finds nothing.
import { labelOf } from "../core/labels.js";
import { t, textOfCode } from "../core/text.js";
import { receiverWarnings } from "../receiver/state.js";
import { keyed } from "../widgets/layout.js";
import { message, noticeBox } from "../widgets/messages.js";

/** @type {Record<string, Section>} The alarms that are not about a meter. */
const ALARMED = {
  mains_lost: "receivers",
  level_low: "receivers",
  telegram_unheard: "receivers",
  telegram_missed: "relays",
};

/** @type {Record<string, Section>} The areas whose problems are about an entry. */
const SECTIONS_BY_AREA = { meter: "meters", receiver: "receivers", relay: "relays" };

/** @param {SiteStatus} status */
export function describeHealth(status) {
  const { problem_details, alarms, receivers, feeds } = status;
  const alarmed = alarms.map((alarm) => alarm.notice.text);
  const hasMainsAlarm = (/** @type {string} */ name) =>
    alarms.some((alarm) => alarm.kind === "mains_lost" && alarm.name === name);
  const boxes = [
    ...problem_details.map((problem) =>
      keyed(`${problem.key} ${problem.notice.code}`, noticeBox("bad", problem.notice, subjectOf(problem))),
    ),
    ...alarms.map(({ kind, name, notice }) => noticeBox("bad", notice, labelOf(ALARMED[kind] ?? "meters", name))),
    ...receivers.filter(({ name }) => !hasMainsAlarm(name)).flatMap(receiverWarnings),
    ...feeds.flatMap(({ name, state, notice }) =>
      notice === null || alarmed.includes(notice.text)
        ? []
        : [noticeBox(state === "no_match" ? "bad" : "info", notice, labelOf("meters", name))],
    ),
  ];
  return boxes.length === 0 ? message("good", t("overview.well")) : boxes;
}

/** @param {Problem} problem */
function subjectOf({ area, subject }) {
  const name = textOfCode(`area.${area}`) ?? area;
  if (subject === null || !(area in SECTIONS_BY_AREA)) {
    return name;
  }

  // Several receivers may share one source.
  const labels = subject.split(", ").map((one) => labelOf(SECTIONS_BY_AREA[area], one));
  return `${name} ${labels.join(", ")}`;
}
