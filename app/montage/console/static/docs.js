// With no validatorUrl of null, Swagger UI would send the venue's address to another host.
SwaggerUIBundle({ url: "openapi.json", dom_id: "#swagger", deepLinking: true, validatorUrl: null });
