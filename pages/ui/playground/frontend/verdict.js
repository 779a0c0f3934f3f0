// The playground's verdict, in one sentence. It is worked out from the ranking at one step of the slider.
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const uncapital = (text) => text[0].toLowerCase() + text.slice(1);
const listed = (names) => new Intl.ListFormat("en-GB").format(names);

export function verdictOn({ steps, asked, rivals }, data, step) {
  const found = steps[step];
  if (!found && !step)
    return "This map trusts no pixel, so nothing is left to compare. Erase some of the paint.";
  if (!found) return "This budget would buy the whole query. Lower it, or erase some of the paint.";
  if (data.query.map && rivals.length > 1 && rivals.every((each) => each[asked.indexOf(step)] === 0))
    return "This budget buys all that differs in several pictures, so they tie at distance 0. Lower it.";
  const outcome = (data.query.map ? outcomeWithMap : outcomeOf)(found.rows[0], data, step);
  return data.query.isLinedUp ? `Once lined up, ${uncapital(outcome)}` : outcome;
}

// Compare the robust search, whose nearest row is `first`, with ordinary search.
function outcomeOf(first, { truth, labels, baselines }, step) {
  const [[, ordinary]] = baselines;
  if (truth.absence) {
    const other = `Ordinary search ${labels[first] === labels[ordinary] ? "agrees" : "disagrees"}.`;
    return `${truth.absence} of this one; it looks most like ${labels[first]}. ${step ? other : "This is ordinary search."}`;
  }
  const [robustFinds, ordinaryFinds] = [first, ordinary].map((row) => truth.right.includes(row));
  const robust = `ignoring ${step}%`;
  if (!step) {
    const outcome = ordinaryFinds ? "It finds the original." : "It is misled.";
    return `With k = 0 nothing is ignored: this is ordinary search. ${outcome}`;
  }
  if (!truth.isKnown) {
    return `Ordinary search and ${robust} ${first === ordinary ? "agree" : "disagree"} on the nearest picture.`;
  }
  if (ordinaryFinds) {
    return `Ordinary search finds the original, ${robustFinds ? `and so does ${robust}` : `but ${robust} loses it`}.`;
  }
  return `Ordinary search is misled, ${robustFinds ? `but ${robust} finds the original` : `and so is ${robust}`}.`;
}

// Compare the search with the certainty map, whose nearest row is `first`, with the mask and with plain k.
function outcomeWithMap(first, { truth, baselines, query }) {
  const searches = baselines
    .filter(([, row]) => row !== null)
    .map(([label, row]) => [uncapital(label).replace(/ =.*/, ""), row]);
  searches.push([query.hasDoubt ? "graded certainty" : "the budget alone", first]);
  const all = capital(listed(searches.map(([name]) => name)));
  if (!truth.isKnown)
    return `${all} ${searches.every(([, row]) => row === first) ? "agree" : "disagree"} on the nearest picture.`;
  const [right, wrong] = [true, false].map((isRight) =>
    searches.filter(([, row]) => truth.right.includes(row) === isRight).map(([name]) => name),
  );
  const misled = `${listed(wrong)} ${wrong.length > 1 ? "are" : "is"} misled`;
  const finds = `${listed(right)} ${right.length > 1 ? "find" : "finds"} the original`;
  return `${capital(!wrong.length ? finds : !right.length ? misled : `${misled}, but ${finds}`)}.`;
}
