import _ from "lodash";

const input = $("#text");

function draw() {
  const counts = _.countBy(_.words(String(input.val()).toLowerCase()));
  const rows = Object.entries(counts).map(([label, value]) => ({ label, value }));
  $("#chart").text(Bars.render(_.orderBy(rows, "value", "desc"), { width: 30 }));
}

input.on("input", _.debounce(draw, 100));
draw();
