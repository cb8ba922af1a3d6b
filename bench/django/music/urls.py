from django.contrib import admin
from django.urls import path

from .models import Track


@admin.register(Track)
class TrackAdmin(admin.ModelAdmin):
    list_display = ["id", "name", "album", "media_type", "genre", "composer", "milliseconds", "bytes", "unit_price"]
    list_per_page = 50
    ordering = ["id"]
    search_fields = ["name"]
    # The two settings that the admin's manual advises for speed.
    list_select_related = raw_id_fields = ["album", "media_type", "genre"]


urlpatterns = [path("admin/", admin.site.urls)]
