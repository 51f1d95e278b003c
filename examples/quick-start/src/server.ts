import express from "express";
import lodash from "lodash";
import { v4 } from "uuid";

const app = express();

app.get("/greet/:name", (request, response) => {
  const greeting = `Hello, ${lodash.capitalize(request.params.name)}`;
  // The mistake: a status is a number.
  response.status("200").json({ id: v4(), greeting });
});

app.listen(3000);
