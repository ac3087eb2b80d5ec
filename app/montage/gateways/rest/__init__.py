"""Commands, queries and reports by REST, and their OpenAPI document."""
