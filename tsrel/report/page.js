// Moves the target and the confidence. `steps` has, for each target, the draws that first meet it at each time.
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("futures").textContent);
  // A half rounds to the even number, as on the command line.
  const rounded = (value) => (value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));
  const worded = (share) => (share > 0.99 ? "over 99%" : share < 0.01 ? "under 1%" : `${rounded(100 * share)}%`);

  function update() {
    const wanted = Number(byId("target").value);
    const confidence = Number(byId("confidence").value);
    const row = Math.round((wanted - data.targets[0]) / (data.targets[1] - data.targets[0]));
    let met = 0;
    const counts = data.steps[row].map((draws) => (met += draws));
    const shares = counts.map((count) => count / data.draws);
    const first = counts.findIndex((count) => 100 * count >= confidence * data.draws);
    const section = byId("chances");
    byId("target-shown").textContent = data.targets[row];
    byId("confidence-shown").textContent = confidence;
    byId("confident").textContent = first < 0 ? "not in sight" : data.names[first];
    section.querySelector(".chance").setAttribute("points", data.x.map((x, at) => `${x},${100 - 100 * shares[at]}`).join(" "));
    section.querySelector(".confidence").setAttribute("points", `0,${100 - confidence} 100,${100 - confidence}`);
    section.querySelectorAll(".tip").forEach((tip, at) => (tip.textContent = `${data.names[at]}: ${worded(shares[at])}`));
    section.querySelectorAll("td").forEach((cell, at) => (cell.textContent = worded(shares[data.rows[at]])));
  }

  byId("controls").hidden = false;
  byId("controls").addEventListener("input", update);
  update();
})();
